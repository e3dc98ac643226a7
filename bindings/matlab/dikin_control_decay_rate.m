function [rate, P, info] = dikin_control_decay_rate(A, options)
%DIKIN_CONTROL_DECAY_RATE  The best decay rate that a common quadratic Lyapunov function proves.
%   [RATE, P, INFO] = DIKIN_CONTROL_DECAY_RATE(A, OPTIONS) finds the largest RATE, and a P >= I,
%   with A'*P + P*A <= -2*RATE*P for every page of A. RATE is negative if the state may grow.
%
%   See also DIKIN_CONTROL_LYAPUNOV, which describes the pages, OPTIONS and INFO.
if nargin < 1, refuse('dikin_control_decay_rate', 'A is missing'); end
if nargin < 2, options = struct(); end
result = control_solve('decay_rate', struct('A', {A}), options);
[rate, P, info] = deal(result.value, result.P, result.info);
end
