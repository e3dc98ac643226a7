/* Whatever the host's floating-point modes and flags, the library gives the same bits, the host's
 * callbacks run in the host's environment, and a call leaves that environment as it was. */
#define _GNU_SOURCE
#include <fenv.h>
#include <string.h>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "problems.h"

enum { SMOOTH = KINDS, THREADED, CASES };
enum { ALL_BUT_INEXACT = FE_ALL_EXCEPT & ~FE_INEXACT };

typedef struct {
    int traps, rounding, flags, flushes;
} environment;

static environment host;
static int callbacks;

static environment current(void)
{
    environment found = {fegetexcept(), fegetround(), fetestexcept(FE_ALL_EXCEPT), 0};
#ifdef __x86_64__
    /* glibc reads the modes from the x87 alone. */
    found.flushes = (int)(_mm_getcsr() & ~0x3fu);
#elif defined(__aarch64__)
    __asm__ volatile("mrs %x0, fpcr" : "=r"(found.flushes));
#endif
    return found;
}

static void establish(environment wanted)
{
    fesetenv(FE_DFL_ENV);
    fesetround(wanted.rounding);
    feraiseexcept(wanted.flags);
    /* Not every processor can trap. */
    feenableexcept(wanted.traps);
#ifdef __x86_64__
    if (wanted.flushes)
        _mm_setcsr(_mm_getcsr() | 0x8040);
#elif defined(__aarch64__)
    if (wanted.flushes)
        __asm__ volatile("msr fpcr, %0" : : "r"(current().flushes | 1L << 24));
#endif
    host = current();
}

static void require_host(void)
{
    const environment found = current();
    REQUIRE(memcmp(&found, &host, sizeof host) == 0);
}

static void on_line(const char *line, void *data)
{
    (void)line, (void)data;
    require_host();
    callbacks++;
}

static int32_t on_progress(const dikin_progress *progress, void *data)
{
    double gap;
    CHECK(dikin_progress_get(progress, "gap", &gap));
    on_line("", data);
    return 0;
}

/* f(x) = x[0] needs no arithmetic, so it is the same in every mode. */
static int32_t cost(const double *x, int64_t count, double *value, double *gradient, void *data)
{
    (void)count;
    on_line("", data);
    *value = x[0];
    gradient[0] = 1;
    return 0;
}

static int32_t raise_flag(const dikin_progress *progress, void *data)
{
    (void)progress, (void)data;
    feraiseexcept(FE_DIVBYZERO);
    return 0;
}

static double solve(int number, environment wanted)
{
    dikin_problem *problem = number == THREADED ? large_problem(200)
                                                : small_problem(number == SMOOTH ? INEQUALITY : number, 0.3);
    dikin_solver *solver;
    double objective;
    establish(wanted);
    callbacks = 0;
    REQUIRE(dikin_problem_set_constant(problem, NAN) == DIKIN_ERROR_ARGUMENT);
    if (number == SMOOTH)
        CHECK(dikin_problem_set_cost_callback(problem, cost, NULL));
    CHECK(dikin_solver_new(&solver));
    CHECK(dikin_solver_set(solver, "threads", "2"));
    CHECK(dikin_solver_set(solver, "time_limit", "1000.1"));
    CHECK(dikin_solver_set_log_callback(solver, on_line, NULL));
    CHECK(dikin_solver_set_progress_callback(solver, on_progress, NULL));
    objective = optimum(solver, problem, number);
    dikin_solver_free(solver);
    dikin_problem_free(problem);
    require_host();
    REQUIRE(callbacks > 0);
    fesetenv(FE_DFL_ENV);
    return objective;
}

static void a_flag_of_a_callback_reaches_the_host(void)
{
    dikin_problem *problem = small_problem(INEQUALITY, 0);
    dikin_solver *solver;
    CHECK(dikin_solver_new(&solver));
    CHECK(dikin_solver_set_progress_callback(solver, raise_flag, NULL));
    feclearexcept(FE_ALL_EXCEPT);
    CHECK(dikin_solve(solver, problem));
    REQUIRE(fetestexcept(FE_ALL_EXCEPT) == FE_DIVBYZERO);
    dikin_solver_free(solver);
    dikin_problem_free(problem);
}

int main(void)
{
    const environment plain = {0, FE_TONEAREST, 0, 0};
    const environment others[] = {
        {FE_ALL_EXCEPT, FE_TONEAREST, 0, 0},
        {ALL_BUT_INEXACT, FE_UPWARD, FE_INEXACT, 1},
        {0, FE_TOWARDZERO, FE_OVERFLOW | FE_INVALID, 0},
    };
    for (int number = 0; number < CASES; number++) {
        const double expected = solve(number, plain);
        for (size_t k = 0; k < sizeof others / sizeof *others; k++)
            REQUIRE(solve(number, others[k]) == expected);
    }
    a_flag_of_a_callback_reaches_the_host();
    return 0;
}
