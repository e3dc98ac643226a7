% Runs every test_*.m of this folder, in Octave or MATLAB, after `build` or `make -C bindings/matlab`.
folder = fileparts(mfilename('fullpath'));
addpath(fileparts(folder), folder);
files = dir(fullfile(folder, 'test_*.m'));
failures = 0;
for file = files'
    cases = feval(file.name(1:end - 2));
    for k = 1:numel(cases)
        try
            cases{k}();
        catch failure
            failures = failures + 1;
            line = failure.stack(find(strncmp({failure.stack.file}, fullfile(folder, 'test_'), numel(folder) + 6), 1)).line;
            fprintf('FAILED %s line %d: %s\n', file.name, line, failure.message);
        end
    end
end
if failures > 0, error('dikin:tests', '%d tests failed', failures); end
clear all
assert(ischar(dikin_version()));
disp('all passed');
