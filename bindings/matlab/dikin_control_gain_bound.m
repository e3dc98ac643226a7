function [bound, P, info] = dikin_control_gain_bound(A, B, C, D, options)
%DIKIN_CONTROL_GAIN_BOUND  A bound on the L2 gain of several plants, by the bounded-real lemma.
%   [BOUND, P, INFO] = DIKIN_CONTROL_GAIN_BOUND(A, B, C, D, OPTIONS) bounds the gain from w to z of
%   dx/dt = A*x + B*w, z = C*x + D*w, while the plant moves in the hull of the pages. For one plant
%   BOUND is its H-infinity norm. An absent or empty D is zero. Without a proof, BOUND is Inf.
%
%   See also DIKIN_CONTROL_LYAPUNOV, which describes the pages, OPTIONS and INFO.
if nargin < 3, refuse('dikin_control_gain_bound', 'A, B and C are needed'); end
if nargin < 4 || isempty(D), D = zeros(size(C, 1), size(B, 2)); end
if nargin < 5, options = struct(); end
result = control_solve('gain_bound', struct('A', {A}, 'B', {B}, 'C', {C}, 'D', {D}), options);
[bound, P, info] = deal(result.value, result.P, result.info);
end
