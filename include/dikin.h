/* Dikin: semidefinite, second-order-cone, bilinear and quadratic optimisation.
 * Generated from src/ffi by `make bindings`. Licence: MIT OR Apache-2.0.
 *
 * A call that returns int32_t gives DIKIN_OK or an error code. After an error nothing has changed,
 * and dikin_last_error() names the argument and the cause. Indices start at 0, dense matrices are
 * stored by columns, strings are UTF-8, and inputs are copied. An array may be null if its length
 * is 0. Different handles may be used from different threads at once.
 */

#ifndef DIKIN_H
#define DIKIN_H

#include <stdint.h>

/* On Windows, DIKIN_DLL saves a jump in each call of the DLL. Leave it out for static linking. */
#if defined(_WIN32) && defined(DIKIN_DLL)
#define DIKIN_API __declspec(dllimport)
#elif defined(__GNUC__) && !defined(_WIN32)
#define DIKIN_API __attribute__((visibility("default")))
#else
#define DIKIN_API
#endif

#define DIKIN_VERSION "0.1.0"

/**
 * An optimisation problem. It is data only.
 */
typedef struct dikin_problem dikin_problem;

/**
 * The options, the workspace and the last result.
 */
typedef struct dikin_solver dikin_solver;

/**
 * The state after an iteration, lent to the progress callback.
 */
typedef struct dikin_progress dikin_progress;

/**
 * A ground structure with its loads and limits, and its design.
 */
typedef struct dikin_truss dikin_truss;

/**
 * A linear plant with its uncertainty, for H-infinity synthesis.
 */
typedef struct dikin_plant dikin_plant;

/**
 * A controller with its verified gamma, or why there is none.
 */
typedef struct dikin_design dikin_design;

/**
 * Tuned parameters with each goal's verified value.
 */
typedef struct dikin_tuning dikin_tuning;

/**
 * The call succeeded.
 */
#define DIKIN_OK 0

/**
 * An argument is null, out of range, of the wrong length or not a number.
 */
#define DIKIN_ERROR_ARGUMENT 1

/**
 * An option's name or value is unknown.
 */
#define DIKIN_ERROR_OPTION 2

/**
 * A file cannot be opened, read or written.
 */
#define DIKIN_ERROR_FILE 3

/**
 * A file's content is malformed.
 */
#define DIKIN_ERROR_FORMAT 4

/**
 * The work would not fit in memory.
 */
#define DIKIN_ERROR_MEMORY 5

/**
 * No engine or file format serves this combination of problem and options.
 */
#define DIKIN_ERROR_UNSUPPORTED 6

/**
 * A result was asked for before any solve.
 */
#define DIKIN_ERROR_NO_RESULT 7

/**
 * One of the caller's callbacks reported a failure.
 */
#define DIKIN_ERROR_CALLBACK 8

/**
 * A fault in the library.
 */
#define DIKIN_ERROR_INTERNAL 9

/**
 * The cost is minimised.
 */
#define DIKIN_MINIMISE 0

/**
 * The cost is maximised.
 */
#define DIKIN_MAXIMISE 1

/**
 * The cone s0 >= |(s1, s2, ...)|.
 */
#define DIKIN_CONE_PLAIN 0

/**
 * The cone 2 s0 s1 >= |(s2, s3, ...)|^2 with s0, s1 >= 0.
 */
#define DIKIN_CONE_ROTATED 1

/**
 * The cone s1 exp(s0 / s1) <= s2 with s1 >= 0, of size 3.
 */
#define DIKIN_CONE_EXPONENTIAL 2

/**
 * The kind of a cone that dikin_problem_add_power_cone has added.
 */
#define DIKIN_CONE_POWER 3

/**
 * A real symmetric matrix.
 */
#define DIKIN_LMI_SYMMETRIC 0

/**
 * A diagonal matrix: as many scalar inequalities as its size.
 */
#define DIKIN_LMI_DIAGONAL 1

/**
 * A complex Hermitian matrix.
 */
#define DIKIN_LMI_HERMITIAN 2

/**
 * A symmetric matrix. Its variables run down the columns of the upper triangle.
 */
#define DIKIN_MATRIX_SYMMETRIC 0

/**
 * A matrix of any shape. Its variables run down the columns.
 */
#define DIKIN_MATRIX_FULL 1

/**
 * A diagonal matrix.
 */
#define DIKIN_MATRIX_DIAGONAL 2

/**
 * One variable times the identity.
 */
#define DIKIN_MATRIX_SCALAR 3

/**
 * The point is a global optimum within the tolerance.
 */
#define DIKIN_STATUS_OPTIMAL 0

/**
 * The point is a second-order point of a nonconvex problem.
 */
#define DIKIN_STATUS_LOCALLY_OPTIMAL 1

/**
 * No point is feasible; the duals are the certificate.
 */
#define DIKIN_STATUS_INFEASIBLE 2

/**
 * The cost has no bound; x is a ray along which it improves.
 */
#define DIKIN_STATUS_UNBOUNDED 3

/**
 * The errors are small, but above the tolerance.
 */
#define DIKIN_STATUS_NEAR_OPTIMAL 4

/**
 * A local search ended at a point that is not feasible.
 */
#define DIKIN_STATUS_LOCALLY_INFEASIBLE 5

/**
 * The option max_iterations was reached.
 */
#define DIKIN_STATUS_ITERATION_LIMIT 6

/**
 * The option time_limit was reached.
 */
#define DIKIN_STATUS_TIME_LIMIT 7

/**
 * The progress callback cancelled the solve.
 */
#define DIKIN_STATUS_CANCELLED 8

/**
 * The method could make no further progress.
 */
#define DIKIN_STATUS_STALLED 9

/**
 * A real parameter of size at most 1, times the identity.
 */
#define DIKIN_UNCERTAINTY_REPEATED 0

/**
 * Any matrix of norm at most 1.
 */
#define DIKIN_UNCERTAINTY_FULL 1

/**
 * The order of a controller with as many states as its plant.
 */
#define DIKIN_FULL_ORDER -1

/**
 * The closed loop is stable and its gain is at most gamma, for every allowed uncertainty.
 */
#define DIKIN_VERDICT_VERIFIED 0

/**
 * The search found no controller that it could verify. One may still exist.
 */
#define DIKIN_VERDICT_NOT_FOUND 1

/**
 * The input u cannot reach a mode that is not stable.
 */
#define DIKIN_VERDICT_NOT_STABILISABLE 2

/**
 * The measurement y cannot see a mode that is not stable.
 */
#define DIKIN_VERDICT_NOT_DETECTABLE 3

/**
 * The given controller does not stabilise the plant, or no scaling proves that it does.
 */
#define DIKIN_VERDICT_NOT_VERIFIED 4

/**
 * The tuned loop is stable on every model, but misses a hard goal.
 */
#define DIKIN_VERDICT_GOALS_MISSED 5

/**
 * A support holds its node along x.
 */
#define DIKIN_AXIS_X 1

/**
 * A support holds its node along y.
 */
#define DIKIN_AXIS_Y 2

/**
 * A support holds its node along z.
 */
#define DIKIN_AXIS_Z 4

/**
 * A position counted from 0: of a variable, a row, a column, a cone, an inequality or a matrix.
 */
typedef int64_t dikin_index;

/**
 * Gets `count` variables x, and sets `*value` to f(x) and the `count` entries of `gradient`.
 *
 * For all three callbacks: the outputs arrive as zeros. Return 0, or anything else to end the
 * solve with DIKIN_ERROR_CALLBACK. Where a function is not defined, set a value to NaN and return
 * 0: the step is then shortened. They run on the thread that calls dikin_solve.
 */
typedef int32_t (*dikin_cost_callback)(const double *x,
                                       int64_t count,
                                       double *value,
                                       double *gradient,
                                       void *data);

/**
 * Gets `count` variables x, and sets the `number` values h(x) and their Jacobian, which is
 * `number` by `count`, stored by columns.
 */
typedef int32_t (*dikin_equalities_callback)(const double *x,
                                             int64_t count,
                                             double *values,
                                             int64_t number,
                                             double *jacobian,
                                             void *data);

/**
 * Sets `hessian`, which is `count` by `count`, to the Hessian of `cost_weight` times f plus the
 * `number` `weights` times the h_i. Only its lower triangle is read.
 */
typedef int32_t (*dikin_hessian_callback)(const double *x,
                                          int64_t count,
                                          double cost_weight,
                                          const double *weights,
                                          int64_t number,
                                          double *hessian,
                                          void *data);

/**
 * Receives one line of the log, without its line end.
 */
typedef void (*dikin_log_callback)(const char *line,
                                   void *data);

/**
 * Receives the state of a solve, and returns 0 to go on or anything else to cancel.
 */
typedef int32_t (*dikin_progress_callback)(const dikin_progress *progress,
                                           void *data);

/**
 * Stands in place of a variable for the constant term.
 */
#define DIKIN_CONSTANT -1

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

/**
 * The message of the last call that failed on this thread, or "" if none has. It is never null,
 * and is overwritten by the thread's next failure.
 */
DIKIN_API
const char *dikin_last_error(void);

/**
 * Creates a minimisation without variables or constraints.
 */
DIKIN_API
int32_t dikin_problem_new(dikin_problem **problem);

/**
 * Reads an SDPA, CBF, MPS, QPS or model JSON file, which may be gzipped. The format is told from the
 * content. After a failure `*problem` is null.
 */
DIKIN_API
int32_t dikin_problem_read(const char *path,
                           dikin_problem **problem);

/**
 * Writes a problem: model JSON if `path` ends in ".json", QPS for ".qps" or ".mps", CBF for ".cbf",
 * dense SDPA for ".dat", and sparse SDPA for any other name; a further ".gz" compresses it. What the
 * format cannot hold is an error. An old file is replaced only by a complete one.
 */
DIKIN_API
int32_t dikin_problem_write(const dikin_problem *problem,
                            const char *path);

/**
 * Frees a problem. Null is allowed.
 */
DIKIN_API
void dikin_problem_free(dikin_problem *problem);

/**
 * Adds `number` free variables without cost. `first`, unless null, gets the index of the first.
 */
DIKIN_API
int32_t dikin_problem_add_variables(dikin_problem *problem,
                                    int64_t number,
                                    dikin_index *first);

/**
 * Sets the linear cost of `count` variables from `first` on.
 */
DIKIN_API
int32_t dikin_problem_set_cost(dikin_problem *problem,
                               dikin_index first,
                               const double *cost,
                               int64_t count);

/**
 * Sets the constant that is added to the cost.
 */
DIKIN_API
int32_t dikin_problem_set_constant(dikin_problem *problem,
                                   double constant);

/**
 * Sets the sense: DIKIN_MINIMISE or DIKIN_MAXIMISE.
 */
DIKIN_API
int32_t dikin_problem_set_sense(dikin_problem *problem,
                                int32_t sense);

/**
 * Sets the bounds of `count` variables from `first` on. A null `lower` or `upper` leaves that side
 * unchanged. An infinity, or a size of 1e20 or more, means no bound.
 */
DIKIN_API
int32_t dikin_problem_set_bounds(dikin_problem *problem,
                                 dikin_index first,
                                 const double *lower,
                                 const double *upper,
                                 int64_t count);

/**
 * Adds `row_count` rows lower <= Ax <= upper; equal bounds make an equation. A has `values[k]` in
 * row `rows[k]`, counted within this call, for `variables[k]`; repeats add up. `first`, unless
 * null, gets the index of the first new row.
 */
DIKIN_API
int32_t dikin_problem_add_rows(dikin_problem *problem,
                               const double *lower,
                               const double *upper,
                               int64_t row_count,
                               const dikin_index *rows,
                               const dikin_index *variables,
                               const double *values,
                               int64_t count,
                               dikin_index *first);

/**
 * Sets the bounds of `count` rows from `first` on, like dikin_problem_set_bounds.
 */
DIKIN_API
int32_t dikin_problem_set_row_bounds(dikin_problem *problem,
                                     dikin_index first,
                                     const double *lower,
                                     const double *upper,
                                     int64_t count);

/**
 * Requires s = Gx + `constant` to lie in a cone of `kind` DIKIN_CONE_* and of size
 * `constant_count`. G is given like A in dikin_problem_add_rows. `cone`, unless null, gets the
 * cone's index.
 */
DIKIN_API
int32_t dikin_problem_add_cone(dikin_problem *problem,
                               int32_t kind,
                               const double *constant,
                               int64_t constant_count,
                               const dikin_index *rows,
                               const dikin_index *variables,
                               const double *values,
                               int64_t count,
                               dikin_index *cone);

/**
 * Like dikin_problem_add_cone for a power cone: the first `exponents_count` entries of s are not
 * negative, and their product, each to its exponent, is at least the norm of the rest. The
 * exponents are positive and add up to 1.
 */
DIKIN_API
int32_t dikin_problem_add_power_cone(dikin_problem *problem,
                                     const double *exponents,
                                     int64_t exponents_count,
                                     const double *constant,
                                     int64_t constant_count,
                                     const dikin_index *rows,
                                     const dikin_index *variables,
                                     const double *values,
                                     int64_t count,
                                     dikin_index *cone);

/**
 * Sets the point to start from; `count` is the number of variables, or 0 to remove the start.
 */
DIKIN_API
int32_t dikin_problem_set_start(dikin_problem *problem,
                                const double *x,
                                int64_t count);

/**
 * Gives the numbers of scalar variables, rows, cones, matrix inequalities and matrix variables.
 * Any output may be null.
 */
DIKIN_API
int32_t dikin_problem_get_sizes(const dikin_problem *problem,
                                int64_t *variables,
                                int64_t *rows,
                                int64_t *cones,
                                int64_t *lmis,
                                int64_t *matrices);

/**
 * Gives a cone's kind and size. Either output may be null.
 */
DIKIN_API
int32_t dikin_problem_get_cone_shape(const dikin_problem *problem,
                                     dikin_index cone,
                                     int32_t *kind,
                                     int64_t *size);

/**
 * Sets H in the cost c'x + x'Hx/2. H has `values[k]` at (`rows[k]`, `columns[k]`); repeats add up.
 * Give one triangle, or both, which must then agree. A `count` of 0 makes the cost linear.
 */
DIKIN_API
int32_t dikin_problem_set_quadratic(dikin_problem *problem,
                                    const dikin_index *rows,
                                    const dikin_index *columns,
                                    const double *values,
                                    int64_t count);

/**
 * Sets H from a square matrix with a row for each variable: both triangles, or one with zeros in
 * the other. When H already has a place for every nonzero, nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_set_dense_quadratic(dikin_problem *problem,
                                          const double *h,
                                          int64_t h_rows,
                                          int64_t h_columns);

/**
 * Requires x'Qx/2 + a'x <= `upper`. Q is given like H in dikin_problem_set_quadratic, and a has
 * `coefficients[k]` for `variables[k]`. A Q that is not positive semidefinite is refused. The
 * constraint becomes a rotated cone, whose index `cone`, unless null, gets. The constraint's
 * multiplier is the first entry of that cone's dual.
 */
DIKIN_API
int32_t dikin_problem_add_quadratic_constraint(dikin_problem *problem,
                                               const dikin_index *rows,
                                               const dikin_index *columns,
                                               const double *values,
                                               int64_t count,
                                               const dikin_index *variables,
                                               const double *coefficients,
                                               int64_t linear_count,
                                               double upper,
                                               dikin_index *cone);

/**
 * Gives new values to entries that H already has, listed as for dikin_problem_set_quadratic. The
 * other entries keep their values. The structure stays the same, and nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_update_quadratic(dikin_problem *problem,
                                       const dikin_index *rows,
                                       const dikin_index *columns,
                                       const double *values,
                                       int64_t count);

/**
 * Gives new values to entries that A already has, with rows counted over the whole problem; repeats
 * add up. The other entries keep their values. The structure stays the same, and nothing is
 * allocated.
 */
DIKIN_API
int32_t dikin_problem_update_rows(dikin_problem *problem,
                                  const dikin_index *rows,
                                  const dikin_index *variables,
                                  const double *values,
                                  int64_t count);

/**
 * Adds the inequality F(x) >= 0 (positive semidefinite) for a `size` by `size` matrix of `kind`
 * DIKIN_LMI_*. F is zero until terms are added. `lmi`, unless null, gets its index.
 */
DIKIN_API
int32_t dikin_problem_add_lmi(dikin_problem *problem,
                              int32_t kind,
                              int64_t size,
                              dikin_index *lmi);

/**
 * Adds `values[k]` times `variables[k]` to F at (`rows[k]`, `columns[k]`) and at its mirror image,
 * so give each pair once, in either triangle. DIKIN_CONSTANT stands for 1. Repeats add up, and a
 * zero keeps a place for dikin_problem_update_lmi_entries.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_entries(dikin_problem *problem,
                                      dikin_index lmi,
                                      const dikin_index *variables,
                                      const dikin_index *rows,
                                      const dikin_index *columns,
                                      const double *values,
                                      int64_t count);

/**
 * Like dikin_problem_add_lmi_entries for the imaginary part of a Hermitian inequality. The mirror
 * image gets the opposite sign, and the diagonal takes no entries.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_imaginary_entries(dikin_problem *problem,
                                                dikin_index lmi,
                                                const dikin_index *variables,
                                                const dikin_index *rows,
                                                const dikin_index *columns,
                                                const double *values,
                                                int64_t count);

/**
 * Adds `variable` (or DIKIN_CONSTANT) times a dense symmetric matrix to F. For size n, `count` is
 * n * n; n if F is diagonal; and 2 * n * n to give a Hermitian F a real and an imaginary part.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_dense(dikin_problem *problem,
                                    dikin_index lmi,
                                    dikin_index variable,
                                    const double *values,
                                    int64_t count);

/**
 * Adds `weight` times `variable` (or DIKIN_CONSTANT) times v v' to F, for the sparse vector v that
 * has `values[k]` in row `rows[k]`. Call it r times for a matrix of rank r.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_rank_one(dikin_problem *problem,
                                       dikin_index lmi,
                                       dikin_index variable,
                                       double weight,
                                       const dikin_index *rows,
                                       const double *values,
                                       int64_t count);

/**
 * Sets the positive definite slack and dual matrix that an inequality starts from, laid out as
 * for dikin_solver_get_lmi_slack. A null one is left to the solver.
 */
DIKIN_API
int32_t dikin_problem_set_lmi_start(dikin_problem *problem,
                                    dikin_index lmi,
                                    const double *slack,
                                    const double *dual,
                                    int64_t count);

/**
 * Gives an inequality's kind and size. Either output may be null.
 */
DIKIN_API
int32_t dikin_problem_get_lmi_shape(const dikin_problem *problem,
                                    dikin_index lmi,
                                    int32_t *kind,
                                    int64_t *size);

/**
 * Adds `weight` times log det F to the cost, for the F that the inequality has now. `weight` is
 * negative if the cost is minimised, and positive if it is maximised. For an F of order n this adds
 * variables, n cones and one inequality; the first n variables stand in for log det F in the cost,
 * and their sum is at most that.
 */
DIKIN_API
int32_t dikin_problem_add_log_det_cost(dikin_problem *problem,
                                       dikin_index lmi,
                                       double weight);

/**
 * Like dikin_problem_add_log_det_cost for a symmetric matrix variable, which is thereby required to
 * be positive definite.
 */
DIKIN_API
int32_t dikin_problem_add_matrix_log_det_cost(dikin_problem *problem,
                                              dikin_index matrix,
                                              double weight);

/**
 * Adds a matrix variable of `kind` DIKIN_MATRIX_*, whose scalar variables follow those there are.
 * `name` is its key in files; a null or empty one is made up. `matrix`, unless null, gets its index.
 */
DIKIN_API
int32_t dikin_problem_add_matrix(dikin_problem *problem,
                                 const char *name,
                                 int32_t kind,
                                 int64_t rows,
                                 int64_t columns,
                                 dikin_index *matrix);

/**
 * Like dikin_problem_add_matrix for a block-diagonal matrix of `count` blocks.
 */
DIKIN_API
int32_t dikin_problem_add_block_matrix(dikin_problem *problem,
                                       const char *name,
                                       const int32_t *kinds,
                                       const int64_t *rows,
                                       const int64_t *columns,
                                       int64_t count,
                                       dikin_index *matrix);

/**
 * Adds a `height` by `width` matrix made of variables that exist already: it has `weights[k]` times
 * `variables[k]` at (`rows[k]`, `columns[k]`), and nothing is mirrored. This gives any linear
 * structure, such as a Toeplitz matrix or the transpose of another matrix variable.
 */
DIKIN_API
int32_t dikin_problem_add_pattern_matrix(dikin_problem *problem,
                                         const char *name,
                                         int64_t height,
                                         int64_t width,
                                         const dikin_index *variables,
                                         const dikin_index *rows,
                                         const dikin_index *columns,
                                         const double *weights,
                                         int64_t count,
                                         dikin_index *matrix);

/**
 * Adds tr(E'P) to the linear cost, for the matrix variable P and `cost` = E of the same size.
 */
DIKIN_API
int32_t dikin_problem_add_matrix_cost(dikin_problem *problem,
                                      dikin_index matrix,
                                      const double *cost,
                                      int64_t count);

/**
 * Adds T + T' to an inequality, where T is zero but for L P R with its top left corner at (`row`,
 * `column`), and P is a matrix variable. So L = A', R = I at (0, 0) adds A'P + PA, and P itself
 * takes L = I / 2.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_term(dikin_problem *problem,
                                   dikin_index lmi,
                                   dikin_index row,
                                   dikin_index column,
                                   const double *left,
                                   int64_t left_rows,
                                   int64_t left_columns,
                                   dikin_index matrix,
                                   const double *right,
                                   int64_t right_rows,
                                   int64_t right_columns);

/**
 * Gives the size of a matrix variable. Either output may be null.
 */
DIKIN_API
int32_t dikin_problem_get_matrix_shape(const dikin_problem *problem,
                                       dikin_index matrix,
                                       int64_t *rows,
                                       int64_t *columns);

/**
 * Adds `values[k]` times `first_variables[k]` times `second_variables[k]` to an inequality at
 * (`rows[k]`, `columns[k]`) and at its mirror image. The two variables may be the same.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_bilinear_entries(dikin_problem *problem,
                                               dikin_index lmi,
                                               const dikin_index *first_variables,
                                               const dikin_index *second_variables,
                                               const dikin_index *rows,
                                               const dikin_index *columns,
                                               const double *values,
                                               int64_t count);

/**
 * Adds T + T' to an inequality, where T is zero but for L P M Q R with its top left corner at
 * (`row`, `column`). P and Q are matrix variables, each transposed if its flag is not 0.
 */
DIKIN_API
int32_t dikin_problem_add_lmi_product(dikin_problem *problem,
                                      dikin_index lmi,
                                      dikin_index row,
                                      dikin_index column,
                                      const double *left,
                                      int64_t left_rows,
                                      int64_t left_columns,
                                      dikin_index first_matrix,
                                      int32_t first_transposed,
                                      const double *middle,
                                      int64_t middle_rows,
                                      int64_t middle_columns,
                                      dikin_index second_matrix,
                                      int32_t second_transposed,
                                      const double *right,
                                      int64_t right_rows,
                                      int64_t right_columns);

/**
 * Adds a twice differentiable f(x) to the cost, in place of an earlier one; null removes it.
 * `callback` gets `data`, which must stay valid while the problem is solved.
 */
DIKIN_API
int32_t dikin_problem_set_cost_callback(dikin_problem *problem,
                                        dikin_cost_callback callback,
                                        void *data);

/**
 * Requires `number` twice differentiable equalities h(x) = 0, in place of earlier ones; 0 removes
 * them.
 */
DIKIN_API
int32_t dikin_problem_set_equalities_callback(dikin_problem *problem,
                                              int64_t number,
                                              dikin_equalities_callback callback,
                                              void *data);

/**
 * Gives the second derivatives of the cost and equalities callbacks; null removes them. Without
 * them the solver uses quasi-Newton updates.
 */
DIKIN_API
int32_t dikin_problem_set_hessian_callback(dikin_problem *problem,
                                           dikin_hessian_callback callback,
                                           void *data);

/**
 * The version of the library that is loaded, such as "1.2.3".
 */
DIKIN_API
const char *dikin_version(void);

/**
 * Creates a solver with the default options.
 */
DIKIN_API
int32_t dikin_solver_new(dikin_solver **solver);

/**
 * Frees a solver. Null is allowed.
 */
DIKIN_API
void dikin_solver_free(dikin_solver *solver);

/**
 * Sets one option. For an unknown name or value, the message lists the valid ones.
 */
DIKIN_API
int32_t dikin_solver_set(dikin_solver *solver,
                         const char *option,
                         const char *value);

/**
 * Solves a problem and checks the answer on its data. An infeasible or unsolved problem is a
 * status, not an error. The solver keeps the result, and no pointer to the problem.
 */
DIKIN_API
int32_t dikin_solve(dikin_solver *solver,
                    const dikin_problem *problem);

/**
 * Writes the last result: in CSDP's layout if the problem came from an SDPA file and `path` does
 * not end in ".json", and as JSON otherwise. An old file is replaced only by a complete one.
 */
DIKIN_API
int32_t dikin_solver_write(const dikin_solver *solver,
                           const char *path);

/**
 * Sends the log to `callback`, with `data`; null removes it. It runs on the thread that calls
 * dikin_solve, must return normally, and must not use this solver.
 */
DIKIN_API
int32_t dikin_solver_set_log_callback(dikin_solver *solver,
                                      dikin_log_callback callback,
                                      void *data);

/**
 * Calls `callback`, with `data`, after each iteration and up to ten times a second within a long
 * one; null removes it. A cancelled solve keeps its best point. The log callback's rules apply.
 */
DIKIN_API
int32_t dikin_solver_set_progress_callback(dikin_solver *solver,
                                           dikin_progress_callback callback,
                                           void *data);

/**
 * Gives the quantity `name`: iteration, cg_iterations, seconds, objective, dual_objective, gap,
 * primal_residual, dual_residual, primal_step, dual_step, or condition (of the Schur matrix, with
 * the option report_condition). What the running method does not have is NaN.
 */
DIKIN_API
int32_t dikin_progress_get(const dikin_progress *progress,
                           const char *name,
                           double *value);

/**
 * The name of a status, such as "optimal", or "unknown". The string is static.
 */
DIKIN_API
const char *dikin_status_name(int32_t status);

/**
 * Gives the status of the last solve, one of DIKIN_STATUS_*.
 */
DIKIN_API
int32_t dikin_solver_get_status(const dikin_solver *solver,
                                int32_t *status);

/**
 * Gives the cost at x, in the problem's own sense and with its constant.
 */
DIKIN_API
int32_t dikin_solver_get_objective(const dikin_solver *solver,
                                   double *objective);

/**
 * Gives the dual cost, in the problem's own sense and with its constant.
 */
DIKIN_API
int32_t dikin_solver_get_dual_objective(const dikin_solver *solver,
                                        double *objective);

/**
 * Gives the number of iterations.
 */
DIKIN_API
int32_t dikin_solver_get_iterations(const dikin_solver *solver,
                                    int64_t *iterations);

/**
 * Gives the number of conjugate-gradient steps.
 */
DIKIN_API
int32_t dikin_solver_get_cg_iterations(const dikin_solver *solver,
                                       int64_t *iterations);

/**
 * Gives the wall time of the solve.
 */
DIKIN_API
int32_t dikin_solver_get_seconds(const dikin_solver *solver,
                                 double *seconds);

/**
 * The engine that ended the last solve: a value of the option method, and after a slash its
 * variant, such as "path/xz". It is "none" if the data alone decided, and "" without a result.
 * The string is static.
 */
DIKIN_API
const char *dikin_solver_get_engine(const dikin_solver *solver);

/**
 * Gives 1 if the method or direction that the options name gave way to another, and otherwise 0.
 */
DIKIN_API
int32_t dikin_solver_get_gave_way(const dikin_solver *solver,
                                  int32_t *gave_way);

/**
 * Gives the six DIMACS errors; `count` is 6.
 */
DIKIN_API
int32_t dikin_solver_get_errors(const dikin_solver *solver,
                                double *errors,
                                int64_t count);

/**
 * Gives what the option verify has proved in exact arithmetic. The optimal cost lies between the
 * bounds, and one without a proof is infinite. `feasible` is 1 if x meets every constraint
 * exactly, and `infeasible` is 1 if no point does; 0 says nothing. Any output may be null.
 */
DIKIN_API
int32_t dikin_solver_get_proof(const dikin_solver *solver,
                               double *lower_bound,
                               double *upper_bound,
                               int32_t *feasible,
                               int32_t *infeasible);

/**
 * Gives x, or the ray of an unbounded problem; `count` is the number of variables.
 */
DIKIN_API
int32_t dikin_solver_get_x(const dikin_solver *solver,
                           double *x,
                           int64_t count);

/**
 * Gives Ax; `count` is the number of rows.
 */
DIKIN_API
int32_t dikin_solver_get_row_values(const dikin_solver *solver,
                                    double *values,
                                    int64_t count);

/**
 * Gives the multipliers y of the rows. With s = 1 for a minimisation and -1 otherwise,
 * s (Hx + c) = A'y + z + the cones' and inequalities' terms, so y is positive at a lower bound.
 */
DIKIN_API
int32_t dikin_solver_get_row_duals(const dikin_solver *solver,
                                   double *duals,
                                   int64_t count);

/**
 * Gives the multipliers z of the bounds: positive at a lower bound, negative at an upper one.
 */
DIKIN_API
int32_t dikin_solver_get_bound_duals(const dikin_solver *solver,
                                     double *duals,
                                     int64_t count);

/**
 * Gives the multipliers w of the callback's equalities: at a minimum, the gradient of the cost is
 * J'w plus the terms of the other constraints.
 */
DIKIN_API
int32_t dikin_solver_get_equality_duals(const dikin_solver *solver,
                                        double *duals,
                                        int64_t count);

/**
 * Gives the point Gx + h in a cone; `count` is the cone's size.
 */
DIKIN_API
int32_t dikin_solver_get_cone_slack(const dikin_solver *solver,
                                    dikin_index cone,
                                    double *slack,
                                    int64_t count);

/**
 * Gives a cone's multiplier, which lies in the dual cone; `count` is the cone's size.
 */
DIKIN_API
int32_t dikin_solver_get_cone_dual(const dikin_solver *solver,
                                   dikin_index cone,
                                   double *dual,
                                   int64_t count);

/**
 * Gives the slack S = F(x) of an inequality of size n: n * n numbers if it is symmetric, n if it
 * is diagonal, and 2 * n * n, the real part and then the imaginary part, if it is Hermitian.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_slack(const dikin_solver *solver,
                                   dikin_index lmi,
                                   double *slack,
                                   int64_t count);

/**
 * Gives the dual matrix Y of an inequality, laid out like its slack.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_dual(const dikin_solver *solver,
                                  dikin_index lmi,
                                  double *dual,
                                  int64_t count);

/**
 * Gives 1 if the option dual_layout calls for the factor of an inequality's dual matrix, as it does
 * by default where dense matrices are too large, and otherwise 0.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_dual_is_factor(const dikin_solver *solver,
                                            dikin_index lmi,
                                            int32_t *is_factor);

/**
 * Gives the number of columns of the factor V of an inequality's dual matrix, Y = V V'.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_dual_width(const dikin_solver *solver,
                                        dikin_index lmi,
                                        int64_t *width);

/**
 * Gives that factor by columns; `count` is the size of the inequality times the width. A column
 * of a Hermitian inequality is twice as long: its real part, and then its imaginary part.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_dual_factor(const dikin_solver *solver,
                                         dikin_index lmi,
                                         double *values,
                                         int64_t count);

/**
 * Gives the numerical ranks of an inequality's slack and dual matrix, and 1 if they add up to its
 * size (strict complementarity) or else 0. It computes their eigenvalues. Any output may be null.
 */
DIKIN_API
int32_t dikin_solver_get_lmi_ranks(const dikin_solver *solver,
                                   dikin_index lmi,
                                   int64_t *slack_rank,
                                   int64_t *dual_rank,
                                   int32_t *strictly_complementary);

/**
 * Gives the value of a matrix variable; `count` is its rows times its columns.
 */
DIKIN_API
int32_t dikin_solver_get_matrix(const dikin_solver *solver,
                                dikin_index matrix,
                                double *values,
                                int64_t count);

/**
 * Gives the rate `dx` at which the last minimiser moves when c changes at the rate `cost`, and both
 * bounds of each variable and each row at the rates `bounds` and `row_bounds`. A count of 0 stands
 * for zeros. The status must be optimal. The active constraints stay active; where one has a
 * multiplier of zero, x has a kink, and this is the derivative on one side. A change that makes x
 * jump, or that the active constraints cannot follow, gives DIKIN_ERROR_NO_RESULT.
 */
DIKIN_API
int32_t dikin_solver_derivative(dikin_solver *solver,
                                const double *cost,
                                int64_t cost_count,
                                const double *bounds,
                                int64_t bounds_count,
                                const double *row_bounds,
                                int64_t row_bounds_count,
                                double *dx,
                                int64_t dx_count);

/**
 * The adjoint of dikin_solver_derivative: gives the gradient of `weights`'x with respect to c, and
 * to the ranges of the variables and of the rows. An output with a count of 0 is left out.
 */
DIKIN_API
int32_t dikin_solver_adjoint(dikin_solver *solver,
                             const double *weights,
                             int64_t weights_count,
                             double *cost,
                             int64_t cost_count,
                             double *bounds,
                             int64_t bounds_count,
                             double *row_bounds,
                             int64_t row_bounds_count);

/**
 * Looks for a point where the inequalities `lmis`, or all if `count` is 0, hold strictly. It
 * maximises their smallest eigenvalue and is content with `enough`, which is positive; infinity
 * asks for the widest margin. The cost is ignored, and the other constraints hold as they are.
 * `margin` gets that eigenvalue at the point found: a positive one proves strict feasibility, and
 * with the status optimal no point has a wider one, unless it is `enough`.
 */
DIKIN_API
int32_t dikin_solve_strict(dikin_solver *solver,
                           const dikin_problem *problem,
                           const dikin_index *lmis,
                           int64_t count,
                           double enough,
                           double *margin);

/**
 * Minimises lambda subject to A(x) <= lambda B(x) and B(x) > 0 for `count` pairs, and to the
 * problem's other constraints; its cost is ignored. Inequality `numerators[k]` only holds the
 * matrix A, and inequality `denominators[k]` is B. `eigenvalue` gets the largest generalised
 * eigenvalue at the point found, and the dual objective is a lower bound on it.
 */
DIKIN_API
int32_t dikin_solve_eigenvalue(dikin_solver *solver,
                               const dikin_problem *problem,
                               const dikin_index *numerators,
                               const dikin_index *denominators,
                               int64_t count,
                               double *eigenvalue);

/**
 * Finds a common quadratic Lyapunov function: P >= I with A'P + P A < 0 for every plant.
 * As in all dikin_control_* calls, `a` holds the n by n matrices of the plants side by side, any
 * output may be null, a matrix is filled with NaN when there is none, and the solver keeps the
 * whole result. With the option control_period the plants are sampled, and A'P A - P stands for
 * A'P + P A. If the status is infeasible, the duals Z_k of its first inequalities, one for
 * each plant, are the proof: they are positive semidefinite, as is the sum of A_k Z_k + Z_k A_k'.
 */
DIKIN_API
int32_t dikin_control_lyapunov(dikin_solver *solver,
                               const double *a,
                               int64_t a_rows,
                               int64_t a_columns,
                               double *p,
                               int64_t p_count,
                               int32_t *status);

/**
 * Finds the best decay rate that a common quadratic Lyapunov function proves: the largest `rate`
 * with A'P + P A <= -2 rate P for every plant. It is negative if the state may grow.
 */
DIKIN_API
int32_t dikin_control_decay_rate(dikin_solver *solver,
                                 const double *a,
                                 int64_t a_rows,
                                 int64_t a_columns,
                                 double *rate,
                                 double *p,
                                 int64_t p_count,
                                 int32_t *status);

/**
 * Bounds the output y = C x of dx/dt = A(t) x, where A(t) moves in the hull of the plants:
 * |y(t)| <= `bound` at all times if |x(0)| <= 1. The state stays in the ellipsoid x'P^-1 x <= 1.
 */
DIKIN_API
int32_t dikin_control_peak_bound(dikin_solver *solver,
                                 const double *a,
                                 int64_t a_rows,
                                 int64_t a_columns,
                                 const double *c,
                                 int64_t c_rows,
                                 int64_t c_columns,
                                 double *bound,
                                 double *p,
                                 int64_t p_count,
                                 int32_t *status);

/**
 * Minimises tr(E P) subject to A'P + P A + P B R^-1 B'P + Q <= 0 for every plant. `b`, `q` and `r`
 * hold one matrix for each plant, side by side; Q is symmetric and R positive definite. `cost`
 * is E, or null for the identity, with which one plant gives the Riccati equation's stabilising
 * solution.
 */
DIKIN_API
int32_t dikin_control_riccati(dikin_solver *solver,
                              const double *a,
                              int64_t a_rows,
                              int64_t a_columns,
                              const double *b,
                              int64_t b_rows,
                              int64_t b_columns,
                              const double *q,
                              int64_t q_rows,
                              int64_t q_columns,
                              const double *r,
                              int64_t r_rows,
                              int64_t r_columns,
                              const double *cost,
                              int64_t cost_rows,
                              int64_t cost_columns,
                              double *p,
                              int64_t p_count,
                              int32_t *status);

/**
 * Bounds the L2 gain from w to z of dx/dt = A x + B w, z = C x + D w by the bounded-real lemma,
 * while the plant moves in the hull of those given. For one plant `bound` is its H-infinity norm.
 * `b`, `c` and `d` hold one matrix for each plant, side by side.
 */
DIKIN_API
int32_t dikin_control_gain_bound(dikin_solver *solver,
                                 const double *a,
                                 int64_t a_rows,
                                 int64_t a_columns,
                                 const double *b,
                                 int64_t b_rows,
                                 int64_t b_columns,
                                 const double *c,
                                 int64_t c_rows,
                                 int64_t c_columns,
                                 const double *d,
                                 int64_t d_rows,
                                 int64_t d_columns,
                                 double *bound,
                                 double *p,
                                 int64_t p_count,
                                 int32_t *status);

/**
 * Finds a state feedback u = K x with which dx/dt = A x + B u decays faster than `rate`, which is
 * at least 0, while the plant moves in the hull of those given. `b` holds one matrix for each
 * plant, side by side. `gain` gets K, and x'P^-1 x is a Lyapunov function of the closed loop.
 */
DIKIN_API
int32_t dikin_control_state_feedback(dikin_solver *solver,
                                     const double *a,
                                     int64_t a_rows,
                                     int64_t a_columns,
                                     const double *b,
                                     int64_t b_rows,
                                     int64_t b_columns,
                                     double rate,
                                     double *gain,
                                     int64_t gain_count,
                                     double *p,
                                     int64_t p_count,
                                     int32_t *status);

/**
 * Creates a plant without matrices.
 */
DIKIN_API
int32_t dikin_plant_new(dikin_plant **plant);

/**
 * Reads a plant JSON file, which may be gzipped. After a failure `*plant` is null.
 */
DIKIN_API
int32_t dikin_plant_read(const char *path,
                         dikin_plant **plant);

/**
 * Frees a plant. Null is allowed.
 */
DIKIN_API
void dikin_plant_free(dikin_plant *plant);

/**
 * Sets the matrix `name` of
 *
 *     dx/dt = A x  + Bd wd  + B1 w  + B2 u
 *     zd    = Cd x + Ddd wd + Dd1 w + Dd2 u      wd = Delta zd
 *     z     = C1 x + D1d wd + D11 w + D12 u
 *     y     = C2 x + D2d wd + D21 w + D22 u      u = K y
 *
 * or "mask", which is zero where K, or [Ak Bk; Ck Dk], must be zero, or "start", the
 * [Ak Bk; Ck Dk] that designs start from. An empty matrix removes it, and an absent D is zero.
 * The sizes are compared when the plant is used.
 */
DIKIN_API
int32_t dikin_plant_set_matrix(dikin_plant *plant,
                               const char *name,
                               const double *matrix,
                               int64_t matrix_rows,
                               int64_t matrix_columns);

/**
 * Sets the time between samples. The first equation of the plant, and that of its controllers,
 * then gives the next state. A period of 0 makes the plant continuous again.
 */
DIKIN_API
int32_t dikin_plant_set_period(dikin_plant *plant,
                               double period);

/**
 * Appends a diagonal block of `kind` DIKIN_UNCERTAINTY_* to Delta. It maps the next `columns`
 * entries of zd to the next `rows` entries of wd, and may vary in time.
 */
DIKIN_API
int32_t dikin_plant_add_uncertainty(dikin_plant *plant,
                                    int32_t kind,
                                    int64_t rows,
                                    int64_t columns);

/**
 * Designs a controller with `order` states, or DIKIN_FULL_ORDER, under the solver's options and
 * callbacks. Finding none is a verdict, not an error. The caller frees `*design`.
 */
DIKIN_API
int32_t dikin_hinf_synthesise(dikin_solver *solver,
                              const dikin_plant *plant,
                              int64_t order,
                              dikin_design **design);

/**
 * Finds the least gamma that can be proved for the controller dxk/dt = Ak xk + Bk y,
 * u = Ck xk + Dk y. It is sampled if the plant is. For a static gain, Ak, Bk and Ck are empty.
 * The caller frees `*design`.
 */
DIKIN_API
int32_t dikin_hinf_analyse(dikin_solver *solver,
                           const dikin_plant *plant,
                           const double *ak,
                           int64_t ak_rows,
                           int64_t ak_columns,
                           const double *bk,
                           int64_t bk_rows,
                           int64_t bk_columns,
                           const double *ck,
                           int64_t ck_rows,
                           int64_t ck_columns,
                           const double *dk,
                           int64_t dk_rows,
                           int64_t dk_columns,
                           dikin_design **design);

/**
 * Gives the gamma that a controller could reach if it measured the uncertainty (gain scheduling):
 * a convex problem. It is infinite if no such controller was found.
 */
DIKIN_API
int32_t dikin_hinf_scheduling_bound(dikin_solver *solver,
                                    const dikin_plant *plant,
                                    double *gamma);

/**
 * Gives the H-infinity norm of C (sI - A)^-1 B + D, rounded up by about one part in a million,
 * and the frequency of the peak. The norm is infinite unless A is stable. An empty D is zero.
 * Either output may be null.
 */
DIKIN_API
int32_t dikin_hinf_norm(const double *a,
                        int64_t a_rows,
                        int64_t a_columns,
                        const double *b,
                        int64_t b_rows,
                        int64_t b_columns,
                        const double *c,
                        int64_t c_rows,
                        int64_t c_columns,
                        const double *d,
                        int64_t d_rows,
                        int64_t d_columns,
                        double *norm,
                        double *frequency);

/**
 * The same for a system that is sampled with this `period`, or continuous if that is 0. The
 * frequency is in rad/s, and at most pi over the period.
 */
DIKIN_API
int32_t dikin_hinf_sampled_norm(const double *a,
                                int64_t a_rows,
                                int64_t a_columns,
                                const double *b,
                                int64_t b_rows,
                                int64_t b_columns,
                                const double *c,
                                int64_t c_rows,
                                int64_t c_columns,
                                const double *d,
                                int64_t d_rows,
                                int64_t d_columns,
                                double period,
                                double *norm,
                                double *frequency);

/**
 * As dikin_hinf_synthesise, for the least H2 norm; at full order that is LQG control. The plant
 * has no uncertainty, and the design's gamma bounds the H2 norm.
 */
DIKIN_API
int32_t dikin_h2_synthesise(dikin_solver *solver,
                            const dikin_plant *plant,
                            int64_t order,
                            dikin_design **design);

/**
 * As dikin_hinf_analyse, for the H2 norm.
 */
DIKIN_API
int32_t dikin_h2_analyse(dikin_solver *solver,
                         const dikin_plant *plant,
                         const double *ak,
                         int64_t ak_rows,
                         int64_t ak_columns,
                         const double *bk,
                         int64_t bk_rows,
                         int64_t bk_columns,
                         const double *ck,
                         int64_t ck_rows,
                         int64_t ck_columns,
                         const double *dk,
                         int64_t dk_rows,
                         int64_t dk_columns,
                         dikin_design **design);

/**
 * Gives the H2 norm of the system (A, B, C, D), rounded up by about one part in a million. It is
 * sampled with this `period`, or continuous if that is 0. The norm is infinite unless A is
 * stable and, in continuous time, D is zero or empty.
 */
DIKIN_API
int32_t dikin_h2_norm(const double *a,
                      int64_t a_rows,
                      int64_t a_columns,
                      const double *b,
                      int64_t b_rows,
                      int64_t b_columns,
                      const double *c,
                      int64_t c_rows,
                      int64_t c_columns,
                      const double *d,
                      int64_t d_rows,
                      int64_t d_columns,
                      double period,
                      double *norm);

/**
 * The name of a verdict, such as "verified", or "unknown". The string is static.
 */
DIKIN_API
const char *dikin_verdict_name(int32_t verdict);

/**
 * Frees a design. Null is allowed.
 */
DIKIN_API
void dikin_design_free(dikin_design *design);

/**
 * Gives one of DIKIN_VERDICT_*. Without a verified controller, the calls that need one fail.
 */
DIKIN_API
int32_t dikin_design_get_verdict(const dikin_design *design,
                                 int32_t *verdict);

/**
 * Why there is no verified controller, that the target was missed, or which limit cut the search
 * short; otherwise, and for a null design, "". The string lasts as long as the design.
 */
DIKIN_API
const char *dikin_design_get_message(const dikin_design *design);

/**
 * Gives the verified bound on the gain from w to z, or on the H2 norm of an H2 design; or infinity.
 */
DIKIN_API
int32_t dikin_design_get_gamma(const dikin_design *design,
                               double *gamma);

/**
 * Gives a gamma that no controller of any order can beat, even with Delta = 0. It is computed in
 * floating point and not proved, and it is 0 where nothing better is known.
 */
DIKIN_API
int32_t dikin_design_get_lower_bound(const dikin_design *design,
                                     double *bound);

/**
 * Gives the size of the controller's fastest pole in rad/s, or that of its Tustin image if it is
 * sampled. It is 0 for a static gain, and NaN without a controller.
 */
DIKIN_API
int32_t dikin_design_get_fastest_pole(const dikin_design *design,
                                      double *speed);

/**
 * Gives the levels of the Riccati equations, and the steps of all other searches.
 */
DIKIN_API
int32_t dikin_design_get_iterations(const dikin_design *design,
                                    int64_t *iterations);

/**
 * Gives the time that the design took.
 */
DIKIN_API
int32_t dikin_design_get_seconds(const dikin_design *design,
                                 double *seconds);

/**
 * Gives the size of "Ak", "Bk", "Ck" or "Dk" of the verified controller, or of the scaling "W"
 * that proves its gamma. Either output may be null.
 */
DIKIN_API
int32_t dikin_design_get_matrix_shape(const dikin_design *design,
                                      const char *name,
                                      int64_t *rows,
                                      int64_t *columns);

/**
 * Gives one of those matrices, by columns.
 */
DIKIN_API
int32_t dikin_design_get_matrix(const dikin_design *design,
                                const char *name,
                                double *values,
                                int64_t count);

/**
 * Writes the verified controller and its gamma as JSON.
 */
DIKIN_API
int32_t dikin_design_write(const dikin_design *design,
                           const char *path);

/**
 * Draws the closed loop as SVG: its gain over frequency, its poles, its step responses and, for
 * two uncertain parameters, where it is stable.
 */
DIKIN_API
int32_t dikin_design_plot(const dikin_design *design,
                          const char *path);

/**
 * Writes the verified controller as a C step function that runs with this `period`; 0 stands for
 * the Ts of a sampled plant. A period at which the loop is not stable is refused.
 */
DIKIN_API
int32_t dikin_design_write_code(const dikin_design *design,
                                const char *path,
                                double period);

/**
 * Tunes the controller of a design JSON file, under the solver's options and callbacks. Missing a
 * goal is a verdict, not an error. The caller frees `*tuning`.
 */
DIKIN_API
int32_t dikin_tune_file(dikin_solver *solver,
                        const char *path,
                        dikin_tuning **tuning);

/**
 * The same for the text of a design.
 */
DIKIN_API
int32_t dikin_tune_text(dikin_solver *solver,
                        const char *text,
                        dikin_tuning **tuning);

/**
 * Frees a tuning. Null is allowed.
 */
DIKIN_API
void dikin_tuning_free(dikin_tuning *tuning);

/**
 * Gives one of DIKIN_VERDICT_*. The loop is stable after DIKIN_VERDICT_VERIFIED and
 * DIKIN_VERDICT_GOALS_MISSED; after the others there is only the report.
 */
DIKIN_API
int32_t dikin_tuning_get_verdict(const dikin_tuning *tuning,
                                 int32_t *verdict);

/**
 * The whole result as JSON, with its message and the controller's matrices; for a null tuning,
 * "". The string lasts as long as the tuning.
 */
DIKIN_API
const char *dikin_tuning_get_report(const dikin_tuning *tuning);

/**
 * Gives the value of a tuned parameter, such as "C.Kp".
 */
DIKIN_API
int32_t dikin_tuning_get_parameter(const dikin_tuning *tuning,
                                   const char *name,
                                   double *value);

/**
 * Gives a goal's verified value on its worst model, its ratio to the bound, which is at most 1 if
 * the goal is met, and the worst frequency. Any output may be null.
 */
DIKIN_API
int32_t dikin_tuning_get_goal(const dikin_tuning *tuning,
                              dikin_index goal,
                              double *value,
                              double *ratio,
                              double *frequency);

/**
 * Writes the report to a file.
 */
DIKIN_API
int32_t dikin_tuning_write(const dikin_tuning *tuning,
                           const char *path);

/**
 * Draws each goal against its bound as SVG.
 */
DIKIN_API
int32_t dikin_tuning_plot(const dikin_tuning *tuning,
                          const char *path);

/**
 * Writes the controller as a C step function that runs with this `period`; 0 stands for the Ts of
 * a sampled design. A period at which the loop is not stable is refused.
 */
DIKIN_API
int32_t dikin_tuning_write_code(const dikin_tuning *tuning,
                                const char *path,
                                double period);

/**
 * Creates a truss without bars. `nodes` has one column of 2 or 3 coordinates for each node.
 */
DIKIN_API
int32_t dikin_truss_new(const double *nodes,
                        int64_t nodes_rows,
                        int64_t nodes_columns,
                        dikin_truss **truss);

/**
 * Reads a structure from a JSON file, which may be gzipped. After a failure `*truss` is null.
 */
DIKIN_API
int32_t dikin_truss_read(const char *path,
                         dikin_truss **truss);

/**
 * Frees a truss. Null is allowed.
 */
DIKIN_API
void dikin_truss_free(dikin_truss *truss);

/**
 * Adds bars: bar k joins the nodes `first[k]` and `second[k]`.
 */
DIKIN_API
int32_t dikin_truss_add_bars(dikin_truss *truss,
                             const dikin_index *first,
                             const dikin_index *second,
                             int64_t count);

/**
 * Adds a bar between every two nodes that are at most `longest` apart, which may be infinite.
 */
DIKIN_API
int32_t dikin_truss_add_ground_structure(dikin_truss *truss,
                                         double longest);

/**
 * Holds a node along `axes`, a sum of DIKIN_AXIS_*.
 */
DIKIN_API
int32_t dikin_truss_add_support(dikin_truss *truss,
                                dikin_index node,
                                int32_t axes);

/**
 * Adds a load case: column k of `forces` acts on `nodes[k]`. Its compliance, the sum of force
 * times displacement, may be at most `compliance_limit`.
 */
DIKIN_API
int32_t dikin_truss_add_load_case(dikin_truss *truss,
                                  const dikin_index *nodes,
                                  int64_t nodes_count,
                                  const double *forces,
                                  int64_t forces_rows,
                                  int64_t forces_columns,
                                  double compliance_limit);

/**
 * Sets Young's modulus and the density of all bars. Both are 1 at first.
 */
DIKIN_API
int32_t dikin_truss_set_material(dikin_truss *truss,
                                 double modulus,
                                 double density);

/**
 * Bounds the volume of each bar. With a `count` of 1 the pair holds for all bars, later ones too.
 * The bounds are 0 and infinity at first.
 */
DIKIN_API
int32_t dikin_truss_set_volume_bounds(dikin_truss *truss,
                                      const double *lower,
                                      const double *upper,
                                      int64_t count);

/**
 * Requires every natural frequency to be at least `frequency`, in cycles per unit of time.
 * A frequency of 0 takes the bound away.
 */
DIKIN_API
int32_t dikin_truss_set_lowest_frequency(dikin_truss *truss,
                                         double frequency);

/**
 * Adds a mass at a node. It vibrates with the structure; its weight is not a load.
 */
DIKIN_API
int32_t dikin_truss_add_mass(dikin_truss *truss,
                             dikin_index node,
                             double mass);

/**
 * Finds the design of least volume. The solver lends its options and callbacks, and keeps the
 * status and the result of the dimensionless problem. An infeasible truss has no design.
 */
DIKIN_API
int32_t dikin_solve_truss(dikin_solver *solver,
                          dikin_truss *truss);

/**
 * Creates the dimensionless problem that dikin_solve_truss solves. Its variables are the bar
 * volumes divided by `volume_unit`, which may be null. The caller frees `*problem`.
 */
DIKIN_API
int32_t dikin_truss_make_problem(const dikin_truss *truss,
                                 double *volume_unit,
                                 dikin_problem **problem);

/**
 * Gives the number of bars.
 */
DIKIN_API
int32_t dikin_truss_get_bar_count(const dikin_truss *truss,
                                  int64_t *bars);

/**
 * Gives the two nodes of each bar.
 */
DIKIN_API
int32_t dikin_truss_get_bars(const dikin_truss *truss,
                             dikin_index *first,
                             dikin_index *second,
                             int64_t count);

/**
 * Gives the volume of each bar.
 */
DIKIN_API
int32_t dikin_truss_get_volumes(const dikin_truss *truss,
                                double *volumes,
                                int64_t count);

/**
 * Gives the displacements under a load case, laid out like the nodes' coordinates.
 */
DIKIN_API
int32_t dikin_truss_get_displacements(const dikin_truss *truss,
                                      dikin_index load_case,
                                      double *displacements,
                                      int64_t count);

/**
 * Gives the axial force in each bar under a load case. Tension is positive.
 */
DIKIN_API
int32_t dikin_truss_get_forces(const dikin_truss *truss,
                               dikin_index load_case,
                               double *forces,
                               int64_t count);

/**
 * Gives the compliance of the design under a load case.
 */
DIKIN_API
int32_t dikin_truss_get_compliance(const dikin_truss *truss,
                                   dikin_index load_case,
                                   double *compliance);

/**
 * Writes each bar's section and forces: as a table if the name ends in .csv, and else as JSON.
 */
DIKIN_API
int32_t dikin_truss_write_design(const dikin_truss *truss,
                                 const char *path);

/**
 * Draws the design as an SVG file.
 */
DIKIN_API
int32_t dikin_truss_plot(const dikin_truss *truss,
                         const char *path);

/**
 * Gives a cone a new `constant`, unless `constant_count` is 0, and new values to entries that its G
 * already has, listed as for dikin_problem_add_cone. The other entries keep their values. The
 * structure stays the same, and nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_update_cone(dikin_problem *problem,
                                  dikin_index cone,
                                  const double *constant,
                                  int64_t constant_count,
                                  const dikin_index *rows,
                                  const dikin_index *variables,
                                  const double *values,
                                  int64_t count);

/**
 * Gives new values to entries that an inequality already has, listed as for
 * dikin_problem_add_lmi_entries. It has those of that call, zeros too, and the nonzeros of
 * dikin_problem_add_lmi_dense. The other entries keep their values, and nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_update_lmi_entries(dikin_problem *problem,
                                         dikin_index lmi,
                                         const dikin_index *variables,
                                         const dikin_index *rows,
                                         const dikin_index *columns,
                                         const double *values,
                                         int64_t count);

/**
 * Like dikin_problem_update_lmi_entries for the imaginary part of a Hermitian inequality.
 */
DIKIN_API
int32_t dikin_problem_update_lmi_imaginary_entries(dikin_problem *problem,
                                                   dikin_index lmi,
                                                   const dikin_index *variables,
                                                   const dikin_index *rows,
                                                   const dikin_index *columns,
                                                   const double *values,
                                                   int64_t count);

/**
 * Gives a rank-one term a new `weight`, and new values in rows that its vector already has. `term`
 * counts the inequality's calls of dikin_problem_add_lmi_rank_one that had entries, from 0. The
 * other rows keep their values, and nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_update_lmi_rank_one(dikin_problem *problem,
                                          dikin_index lmi,
                                          dikin_index term,
                                          double weight,
                                          const dikin_index *rows,
                                          const double *values,
                                          int64_t count);

/**
 * Gives new factors, by columns and of the same shapes, to a term L P R. `term` counts the
 * inequality's calls of dikin_problem_add_lmi_term, from 0. A factor with a count of 0 stays as it
 * is. Nothing is allocated.
 */
DIKIN_API
int32_t dikin_problem_update_lmi_term(dikin_problem *problem,
                                      dikin_index lmi,
                                      dikin_index term,
                                      const double *left,
                                      int64_t left_count,
                                      const double *right,
                                      int64_t right_count);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* DIKIN_H */
