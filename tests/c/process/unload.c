/* Loads the library, solves, fails once, and unloads it, many times over. That must leave the heap
 * and the thread keys as they were. The arguments are the library, a problem file, and "thread" if
 * each round has a thread of its own. */
#define _POSIX_C_SOURCE 200809L
#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

#include <dikin.h>

#include "heap.h"

#define LOAD(function, name) (*(void **)&(function) = dlsym(library, name))

enum { ROUNDS = 30, SETTLED = 10, NOISE = 400 };

static void *library;

/* Returns what went wrong, or null. */
static void *use(void *path)
{
    int32_t (*read)(const char *, dikin_problem **), (*create)(dikin_solver **);
    int32_t (*set)(dikin_solver *, const char *, const char *), (*solve)(dikin_solver *, const dikin_problem *);
    void (*free_problem)(dikin_problem *), (*free_solver)(dikin_solver *);
    dikin_problem *problem;
    dikin_solver *solver;
    if (!library || !LOAD(read, "dikin_problem_read") || !LOAD(create, "dikin_solver_new") ||
        !LOAD(set, "dikin_solver_set") || !LOAD(solve, "dikin_solve") ||
        !LOAD(free_problem, "dikin_problem_free") || !LOAD(free_solver, "dikin_solver_free"))
        return "the library does not load";
    if (read(path, &problem) || create(&solver) || set(solver, "threads", "2") ||
        set(solver, "linear_solver", "direct") || set(solver, "max_iterations", "1") ||
        solve(solver, problem) || solve(solver, NULL) != DIKIN_ERROR_ARGUMENT)
        return "a call failed";
    free_solver(solver);
    free_problem(problem);
    return NULL;
}

/* The lowest thread key that is free. */
static long free_key(void)
{
    pthread_key_t key;
    return pthread_key_create(&key, NULL) || pthread_key_delete(key) ? -1 : (long)key;
}

int main(int argc, char **argv)
{
    void *fault = argc >= 3 ? NULL : "two arguments are needed";
    long heap = 0, key = 0;
    for (int round = 0; round < ROUNDS && !fault; round++) {
        pthread_t thread;
        library = dlopen(argv[1], RTLD_NOW);
        if (argc == 3)
            fault = use(argv[2]);
        else if (pthread_create(&thread, NULL, use, argv[2]) || pthread_join(thread, &fault))
            fault = "there is no thread";
        if (!fault && dlclose(library))
            fault = "the library does not close";
        if (round == SETTLED)
            heap = heap_in_use(), key = free_key();
    }
    const long growth = heap_in_use() - heap, keys = free_key() - key;
    if (fault || growth > NOISE || keys > 0) {
        printf("%s: %ld bytes, %ld keys\n", fault ? (char *)fault : "growth", growth, keys);
        return 1;
    }
    puts(dlopen(argv[1], RTLD_NOW | RTLD_NOLOAD) ? "still mapped" : "gone");
    return 0;
}
