function build(folder, varargin)
%BUILD Make Dikin's MEX file from inside MATLAB or Octave, on any system.
%   BUILD compiles the library with cargo, which takes some minutes, and then the MEX file. It
%   needs Rust and a C++ compiler; in MATLAB, the one that `mex -setup C++` names.
%
%   BUILD(FOLDER) takes the library that cargo has left in FOLDER, such as target/release.
%   BUILD(FOLDER, FLAG, ...) passes flags to the compiler, such as '-lopenblas'.
here = fileparts(mfilename('fullpath'));
root = fileparts(fileparts(here));
in_octave = exist('OCTAVE_VERSION', 'builtin') > 0;
if nargin < 1, folder = run_cargo(root); end
folder = as_characters(folder);
flags = cellfun(@as_characters, varargin, 'UniformOutput', false);
if ~iscellstr([{folder}, flags]), refuse('build', 'FOLDER and the flags must be text'); end

% Microsoft's compiler and MinGW can both link the DLL, but only the first the static library.
if ispc
    library = fullfile(folder, 'dikin.dll.lib');
    flags = [flags, {'-DDIKIN_DLL'}];
else
    library = fullfile(folder, 'libdikin.a');
    flags = [flags, {'-lpthread', '-lm'}];
end
if ~isfile(library), error('dikin:file', 'build: there is no %s', library); end
if isunix && ~ismac
    flags = [flags, {'-ldl'}];
    if in_octave, flags = [flags, {'-Wl,--exclude-libs,ALL,--gc-sections,--strip-debug'}]; end
end

% Windows does not let a file be replaced while it is loaded.
if in_octave, clear('dikin_mex'); else, clear('mex'); end
output = fullfile(here, 'private');
inputs = [{['-I', fullfile(root, 'include')], fullfile(here, 'gateway', 'dikin_mex.cpp'), library}, flags];
if in_octave
    % mkoctfile splits the name of its output at spaces, which this folder's may have.
    draft = [tempname(), '.', mexext];
    [printed, status] = mkoctfile('--mex', '-o', draft, inputs{:});
    if status ~= 0, error('dikin:file', 'build: the compiler failed\n%s', printed); end
    movefile(draft, fullfile(output, ['dikin_mex.', mexext]), 'f');
else
    mex('-largeArrayDims', '-outdir', output, inputs{:}, '-lut');
    copyfile(fullfile(here, 'matlab_only', '*.m'), here);
end
if ispc, copyfile(fullfile(folder, 'dikin.dll'), output); end
rehash();
end

function folder = run_cargo(root)
target = getenv('CARGO_TARGET_DIR');
if isempty(target), target = fullfile(root, 'target'); end
command = sprintf('cargo build --release --locked --lib --manifest-path "%s" --target-dir "%s"', ...
    fullfile(root, 'Cargo.toml'), target);
% A desktop program does not get the shell's PATH, and MATLAB's own libraries can break a linker.
if isunix, command = ['env -u LD_LIBRARY_PATH PATH="$PATH:$HOME/.cargo/bin" ', command]; end
if system(command) ~= 0
    error('dikin:file', 'build: cargo failed or was not found; Dikin needs Rust 1.89 or later');
end
folder = fullfile(target, 'release');
end
