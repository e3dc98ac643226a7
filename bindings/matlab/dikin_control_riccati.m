function [P, info] = dikin_control_riccati(A, B, Q, R, E, options)
%DIKIN_CONTROL_RICCATI  Minimise a trace under the Riccati inequalities of several plants.
%   [P, INFO] = DIKIN_CONTROL_RICCATI(A, B, Q, R, E, OPTIONS) minimises trace(E*P) subject to
%   A'*P + P*A + P*B*inv(R)*B'*P + Q <= 0 for every page. Q is symmetric, and R positive definite.
%   E is one matrix; if it is absent or empty it is the identity, with which one plant gives the
%   stabilising solution of the Riccati equation. For the linear quadratic regulator pass -Q: the
%   matrix of the optimal cost is then -P.
%
%   See also DIKIN_CONTROL_LYAPUNOV, which describes the pages, OPTIONS and INFO.
if nargin < 4, refuse('dikin_control_riccati', 'A, B, Q and R are needed'); end
if nargin < 5, E = []; end
if nargin < 6, options = struct(); end
plants = struct('A', {A}, 'B', {B}, 'Q', {Q}, 'R', {R});
plants.E = check_numbers('dikin_control_riccati', 'E', E);
result = control_solve('riccati', plants, options);
[P, info] = deal(result.P, result.info);
end
