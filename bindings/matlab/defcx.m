function [V, varargout] = defcx(lmisys, n, X, varargin)
%DEFCX  The matrix variables of a system of LMIs when decision variable N is 1 and the others are 0.
%   [V1, V2, ...] = DEFCX(LMISYS, N, X1, X2, ...) helps to write the cost of MINCX entry by entry.

% Scripts call this once for each decision variable, so it only looks up what GETLMIS has prepared,
% and the checks run after a failure.
try
    V = lmisys.zeros{X};
    V(lmisys.places{X}{n}) = lmisys.signs{X}{n};
catch
    if nargin < 3, refuse('defcx', 'lmisys, n and X are needed'); end
    lmi_check('defcx', lmisys, X);
    refuse('defcx', 'n must be from 1 to %d', lmisys.decisions);
end
for k = 4:nargin
    varargout{k - 3} = defcx(lmisys, n, varargin{k - 3});
end
end
