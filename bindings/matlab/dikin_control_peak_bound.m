function [bound, P, info] = dikin_control_peak_bound(A, C, options)
%DIKIN_CONTROL_PEAK_BOUND  A bound on the output of several plants at all times.
%   [BOUND, P, INFO] = DIKIN_CONTROL_PEAK_BOUND(A, C, OPTIONS) proves norm(C*x(t)) <= BOUND for
%   dx/dt = A(t)*x and norm(x(0)) <= 1, while A(t) moves in the hull of the pages of A. C is one
%   matrix. The state stays in the ellipsoid x'*inv(P)*x <= 1. Without a proof, BOUND is Inf.
%
%   See also DIKIN_CONTROL_LYAPUNOV, which describes the pages, OPTIONS and INFO.
if nargin < 2, refuse('dikin_control_peak_bound', 'A and C are needed'); end
if nargin < 3, options = struct(); end
check_numbers('dikin_control_peak_bound', 'C', C);
result = control_solve('peak_bound', struct('A', {A}, 'C', {C}), options);
[bound, P, info] = deal(result.value, result.P, result.info);
end
