function [K, P, info] = dikin_control_state_feedback(A, B, rate, options)
%DIKIN_CONTROL_STATE_FEEDBACK  One state feedback that stabilises several plants.
%   [K, P, INFO] = DIKIN_CONTROL_STATE_FEEDBACK(A, B, RATE, OPTIONS) finds u = K*x with which
%   dx/dt = A*x + B*u decays faster than RATE, 0 if absent or empty, while the plant moves in the
%   hull of the pages. x'*inv(P)*x is a Lyapunov function of the closed loop A + B*K.
%
%   See also DIKIN_CONTROL_LYAPUNOV, which describes the pages, OPTIONS and INFO.
if nargin < 2, refuse('dikin_control_state_feedback', 'A and B are needed'); end
if nargin < 3 || isempty(rate), rate = 0; end
if nargin < 4, options = struct(); end
plants = struct('A', {A}, 'B', {B}, 'inputs', size(B, 2));
plants.rate = check_vector('dikin_control_state_feedback', 'rate', rate, 1);
result = control_solve('state_feedback', plants, options);
[K, P, info] = deal(result.K, result.P, result.info);
end
