function result = control_solve(question, plants, options)
% Asks QUESTION of the matrices in the struct PLANTS. Each of A, B, C, D, Q and R may have a page
% for each plant, and one with a single page holds for all plants.
tool = ['dikin_control_' question];
names = {'A', 'B', 'C', 'D', 'Q', 'R'};
names = names(isfield(plants, names));
count = max(cellfun(@(name) size(plants.(name), 3), names));
for k = 1:numel(names)
    [name, pages] = deal(names{k}, plants.(names{k}));
    copies = count / size(pages, 3);
    if strcmp(question, 'peak_bound') && strcmp(name, 'C'), copies = 1; end
    if isempty(pages) || ndims(pages) > 3 || ~any(size(pages, 3) == [1, count])
        refuse(tool, '%s must be a matrix, or have a page for each of the %d plants', name, count);
    elseif strcmp(name, 'A') && size(pages, 1) ~= size(pages, 2)
        refuse(tool, 'A must be square');
    end
    plants.(name) = repmat(check_numbers(tool, name, pages(:, :)), 1, copies);
end
result = dikin_mex('control', question, plants, options);
end
