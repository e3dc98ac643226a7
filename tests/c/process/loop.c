/* 100,000 solves of every kind, with new handles and with old ones, do not grow the heap. */
#include "heap.h"
#include "problems.h"

enum { SOLVES = 100000, SETTLED = 5000 };
/* The size of a workspace depends a little on what it has solved. */
enum { NOISE = 4000 };

int main(void)
{
    dikin_solver *solver = NULL;
    long settled = 0;
    for (int count = 0; count < SOLVES; count++) {
        /* Most are quadratic programs, as in a control loop. */
        const int kind = count % 50 < KINDS ? count % 50 : QUADRATIC;
        dikin_problem *problem = small_problem(kind, count % 100 / 100.0);
        if (count == 0 || (count > SOLVES / 2 && count % 7 == 0)) {
            dikin_solver_free(solver);
            CHECK(dikin_solver_new(&solver));
        }
        optimum(solver, problem, kind);
        REQUIRE(dikin_problem_set_constant(problem, NAN) == DIKIN_ERROR_ARGUMENT);
        dikin_problem_free(problem);
        if (count == SETTLED - 1)
            settled = heap_in_use();
        if (count >= SETTLED && count % SETTLED == SETTLED - 1)
            REQUIRE(heap_in_use() <= settled + NOISE);
    }
    dikin_solver_free(solver);
    return 0;
}
