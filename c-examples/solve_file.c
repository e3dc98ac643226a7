/* Solves a problem from a file, with a log and a limit on the iterations.
 *
 *     solve_file PROBLEM [SOLUTION]
 *
 * Without arguments it writes a small SDPA file, whose optimum is 2, and solves that. */
#include "check.h"

static void print_line(const char *line, void *stream)
{
    fprintf((FILE *)stream, "%s\n", line);
}

static int32_t is_too_long(const dikin_progress *progress, void *limit)
{
    double iteration;
    CHECK(dikin_progress_get(progress, "iteration", &iteration));
    return iteration >= *(const int *)limit;
}

/* Minimise x1 + x2 subject to [x1 1; 1 x2] >= 0. */
static const char *write_sample(void)
{
    FILE *file = fopen("sample.dat-s", "w");
    REQUIRE(file != NULL);
    fputs("2\n1\n2\n1 1\n0 1 1 2 -1\n1 1 1 1 1\n2 1 2 2 1\n", file);
    REQUIRE(fclose(file) == 0);
    return "sample.dat-s";
}

int main(int argc, char **argv)
{
    dikin_problem *problem;
    dikin_solver *solver;
    int limit = 200;
    int32_t status;
    double objective;

    CHECK(dikin_problem_read(argc > 1 ? argv[1] : write_sample(), &problem));
    CHECK(dikin_solver_new(&solver));
    CHECK(dikin_solver_set_log_callback(solver, print_line, stdout));
    CHECK(dikin_solver_set_progress_callback(solver, is_too_long, &limit));
    CHECK(dikin_solve(solver, problem));
    dikin_problem_free(problem);

    CHECK(dikin_solver_get_status(solver, &status));
    CHECK(dikin_solver_get_objective(solver, &objective));
    printf("Dikin %s: %s, objective %.8g\n", dikin_version(), dikin_status_name(status), objective);
    if (argc > 2)
        CHECK(dikin_solver_write(solver, argv[2]));
    dikin_solver_free(solver);

    if (argc == 1)
        REQUIRE(status == DIKIN_STATUS_OPTIMAL && near(objective, 2, 1e-6));
    return status <= DIKIN_STATUS_UNBOUNDED ? EXIT_SUCCESS : EXIT_FAILURE;
}
