/* After its first solve, a loop with a cone, a matrix inequality or a quadratic program calls
   neither the allocator nor the system, except for the clock. The kernel ends the process at any
   other system call. */
#define _GNU_SOURCE
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <stddef.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "check.h"

enum { STEPS = 100000, STEPS_PER_INEQUALITY = 50 };

void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *__libc_memalign(size_t, size_t), __libc_free(void *);

static long heap_calls;

void *malloc(size_t size) { return heap_calls++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return heap_calls++, __libc_calloc(count, size); }
void *realloc(void *old, size_t size) { return heap_calls++, __libc_realloc(old, size); }
void free(void *block) { heap_calls++, __libc_free(block); }

int posix_memalign(void **block, size_t alignment, size_t size)
{
    heap_calls++;
    return (*block = __libc_memalign(alignment, size)) ? 0 : ENOMEM;
}

#define ALLOW(call)                                                                                \
    BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* Writing to standard error stays, so that a failure can say what it was. */
static void forbid_system_calls(void)
{
    struct sock_filter rules[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        ALLOW(SYS_clock_gettime),
        ALLOW(SYS_exit_group),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_write, 0, 3),
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, args)),
        ALLOW(STDERR_FILENO),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
    };
    const struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
    REQUIRE(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
    REQUIRE(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) == 0);
}

/* The point of a disc that is nearest to a goal. As an inequality, the disc is
   [r + x, y; y, r - x] >= 0. */
static dikin_problem *disc(int as_inequality)
{
    const dikin_index both[] = {0, 1}, tails[] = {1, 2};
    const dikin_index variables[] = {DIKIN_CONSTANT, DIKIN_CONSTANT, 0, 0, 1};
    const dikin_index rows[] = {0, 1, 0, 1, 1}, columns[] = {0, 1, 0, 1, 0};
    const double ones[] = {1, 1}, constant[] = {1, 0, 0}, values[] = {1, 1, 1, -1, 1};
    dikin_problem *problem;
    CHECK(dikin_problem_new(&problem));
    CHECK(dikin_problem_add_variables(problem, 2, NULL));
    CHECK(dikin_problem_set_quadratic(problem, both, both, ones, 2));
    if (as_inequality) {
        CHECK(dikin_problem_add_lmi(problem, DIKIN_LMI_SYMMETRIC, 2, NULL));
        CHECK(dikin_problem_add_lmi_entries(problem, 0, variables, rows, columns, values, 5));
    } else {
        CHECK(dikin_problem_add_cone(problem, DIKIN_CONE_PLAIN, constant, 3, tails, both, ones, 2,
                                     NULL));
    }
    return problem;
}

static void step(dikin_solver *solver, dikin_problem *problem, int as_inequality, int count)
{
    const dikin_index constants[] = {DIKIN_CONSTANT, DIKIN_CONSTANT}, both[] = {0, 1};
    const double radius = 1 + 0.5 * sin(0.003 * count), jump = count / 97 % 3;
    const double cost[] = {2 * cos(0.01 * count + jump), sin(0.017 * count)};
    const double constant[] = {radius, 0, 0}, diagonal[] = {radius, radius};
    const double share = fmin(1, radius / hypot(cost[0], cost[1]));
    double x[2];
    CHECK(dikin_problem_set_cost(problem, 0, cost, 2));
    if (as_inequality)
        CHECK(dikin_problem_update_lmi_entries(problem, 0, constants, both, both, diagonal, 2));
    else
        CHECK(dikin_problem_update_cone(problem, 0, constant, 3, NULL, NULL, NULL, 0));
    solve_to_optimality(solver, problem);
    CHECK(dikin_solver_get_x(solver, x, 2));
    REQUIRE(near(x[0], -share * cost[0], 1e-3) && near(x[1], -share * cost[1], 1e-3));
}

enum { ORDER = 30, LARGE_STEPS = 20 };

/* Diag(x) >= 1 1', which is large enough for the blocked matrix kernels. */
static dikin_problem *cover(void)
{
    const double one = 1, minus_one = -1;
    const dikin_index constant = DIKIN_CONSTANT;
    dikin_problem *problem;
    CHECK(dikin_problem_new(&problem));
    CHECK(dikin_problem_add_variables(problem, ORDER, NULL));
    CHECK(dikin_problem_add_lmi(problem, DIKIN_LMI_SYMMETRIC, ORDER, NULL));
    for (dikin_index i = 0; i < ORDER; i++) {
        CHECK(dikin_problem_set_cost(problem, i, &one, 1));
        CHECK(dikin_problem_add_lmi_entries(problem, 0, &i, &i, &i, &one, 1));
        for (dikin_index j = 0; j <= i; j++)
            CHECK(dikin_problem_add_lmi_entries(problem, 0, &constant, &i, &j, &minus_one, 1));
    }
    return problem;
}

/* The optimum is the square of the sum of the costs' roots. */
static void reprice(dikin_solver *solver, dikin_problem *problem, int count)
{
    const double cost = 1 + 0.1 * count;
    double objective;
    CHECK(dikin_problem_set_cost(problem, 0, &cost, 1));
    solve_to_optimality(solver, problem);
    CHECK(dikin_solver_get_objective(solver, &objective));
    REQUIRE(near(sqrt(objective), ORDER - 1 + sqrt(cost), 1e-4));
}

enum { INPUTS = 60, QUADRATIC_STEPS = 200 };

/* Steers x' = x + u from the first variable to zero, with |u| <= 1. The states follow the inputs as
   variables; or they are rows, which makes the problem dense. */
static dikin_problem *steering(int dense)
{
    static dikin_index all[2 * INPUTS + 1], zeros[INPUTS + 1];
    static double ones[2 * INPUTS + 1];
    const int n = dense ? INPUTS + 1 : 2 * INPUTS + 1;
    dikin_problem *problem;
    for (int j = 0; j < n; j++)
        all[j] = j, ones[j] = 1;
    CHECK(dikin_problem_new(&problem));
    CHECK(dikin_problem_add_variables(problem, n, NULL));
    CHECK(dikin_problem_set_quadratic(problem, all, all, ones, n));
    for (int k = 1; k <= INPUTS; k++) {
        const dikin_index stage[] = {k > 1 ? INPUTS + k - 1 : 0, k, INPUTS + k};
        const double signs[] = {1, 1, -1}, least = -1, zero = 0, far = k < INPUTS ? 1000 : 0;
        const double lower = -far;
        CHECK(dikin_problem_set_bounds(problem, k, &least, ones, 1));
        if (dense) {
            CHECK(dikin_problem_add_rows(problem, &lower, &far, 1, zeros, all, ones, k + 1, NULL));
        } else {
            CHECK(dikin_problem_add_rows(problem, &zero, &zero, 1, zeros, stage, signs, 3, NULL));
            CHECK(dikin_problem_set_bounds(problem, INPUTS + k, &lower, &far, 1));
        }
    }
    return problem;
}

/* Some states are out of reach, and some steps have a cost that is not convex. */
static void steer(dikin_solver *solver, dikin_problem *problem, int dense, int count)
{
    static double weights[2 * INPUTS + 1] = {0, 1}, gain[2 * INPUTS + 1];
    const dikin_index first = 1, n = dense ? INPUTS + 1 : 2 * INPUTS + 1;
    const double state = count % 23 == 22 ? 2 * INPUTS : 0.5 + count * 7 % 50;
    const double curvature = count % 31 == 30 ? -9 : 1 + count / 5 % 2;
    int32_t status;
    CHECK(dikin_problem_set_bounds(problem, 0, &state, &state, 1));
    CHECK(dikin_problem_update_quadratic(problem, &first, &first, &curvature, 1));
    CHECK(dikin_solve(solver, problem));
    CHECK(dikin_solver_get_status(solver, &status));
    REQUIRE(status == (state > INPUTS  ? DIKIN_STATUS_INFEASIBLE
                       : curvature < 0 ? DIKIN_STATUS_LOCALLY_OPTIMAL
                                       : DIKIN_STATUS_OPTIMAL));
    if (status == DIKIN_STATUS_OPTIMAL && count > 0)
        CHECK(dikin_solver_adjoint(solver, weights, n, NULL, 0, gain, n, NULL, 0));
}

int main(void)
{
    /* An emulator is slow, and makes system calls of its own. */
    const int is_emulated = getenv("DIKIN_EMULATED") != NULL;
    dikin_solver *solvers[5];
    dikin_problem *problems[5];
    long calls;
    CHECK(dikin_solver_new(&solvers[4]));
    reprice(solvers[4], problems[4] = cover(), 0);
    for (int dense = 0; dense < 2; dense++) {
        CHECK(dikin_solver_new(&solvers[2 + dense]));
        steer(solvers[2 + dense], problems[2 + dense] = steering(dense), dense, 0);
    }
    for (int kind = 0; kind < 2; kind++) {
        CHECK(dikin_solver_new(&solvers[kind]));
        CHECK(dikin_solver_set(solvers[kind], "time_limit", "1000"));
        step(solvers[kind], problems[kind] = disc(kind), kind, 0);
    }
    if (!is_emulated)
        forbid_system_calls();
    calls = heap_calls;
    for (int count = 1; count <= (is_emulated ? QUADRATIC_STEPS : STEPS); count++) {
        step(solvers[0], problems[0], 0, count);
        if (count % STEPS_PER_INEQUALITY == 0)
            step(solvers[1], problems[1], 1, count);
        for (int dense = 0; dense < 2 && count <= QUADRATIC_STEPS; dense++)
            steer(solvers[2 + dense], problems[2 + dense], dense, count);
        if (count <= LARGE_STEPS)
            reprice(solvers[4], problems[4], count);
        REQUIRE(heap_calls == calls);
    }
    _exit(0);
}
