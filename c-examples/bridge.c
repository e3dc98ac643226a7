/* A steel bridge over 24 m, for a truck at any of five places and a lowest frequency of 8 Hz.
 * The units are metres, newtons and kilograms. The design is drawn in bridge.svg. */
#include "check.h"

enum { COLUMNS = 7, LEVELS = 3, NODES = COLUMNS * LEVELS, CASES = COLUMNS - 2 };

static const double BAY = 4.0, STOREY = 2.0, DENSITY = 7850.0;
static const double TRUCK = 400e3, SAG = 0.01, DECK_MASS = 3000.0;

/* The deck is the lowest level. */
static dikin_index deck_node(int column)
{
    return column * LEVELS;
}

static dikin_truss *describe_bridge(void)
{
    double nodes[NODES][2];
    for (int node = 0; node < NODES; node++) {
        nodes[node][0] = BAY * (node / LEVELS);
        nodes[node][1] = STOREY * (node % LEVELS);
    }
    dikin_truss *truss;
    CHECK(dikin_truss_new(&nodes[0][0], 2, NODES, &truss));
    CHECK(dikin_truss_add_ground_structure(truss, 6.0));
    CHECK(dikin_truss_set_material(truss, 210e9, DENSITY));
    CHECK(dikin_truss_add_support(truss, deck_node(0), DIKIN_AXIS_X + DIKIN_AXIS_Y));
    CHECK(dikin_truss_add_support(truss, deck_node(COLUMNS - 1), DIKIN_AXIS_Y));
    for (int column = 1; column <= CASES; column++) {
        /* With one force, the compliance is that force times its own displacement. */
        const dikin_index node = deck_node(column);
        const double force[2] = {0.0, -TRUCK};
        CHECK(dikin_truss_add_load_case(truss, &node, 1, force, 2, 1, TRUCK * SAG));
        CHECK(dikin_truss_add_mass(truss, node, DECK_MASS));
    }
    CHECK(dikin_truss_set_lowest_frequency(truss, 8.0));
    return truss;
}

static double steel_mass(const dikin_truss *truss)
{
    int64_t bars;
    CHECK(dikin_truss_get_bar_count(truss, &bars));
    double *volumes = malloc((size_t)bars * sizeof *volumes), mass = 0.0;
    REQUIRE(volumes != NULL);
    CHECK(dikin_truss_get_volumes(truss, volumes, bars));
    for (int64_t bar = 0; bar < bars; bar++) {
        mass += DENSITY * volumes[bar];
    }
    free(volumes);
    return mass;
}

int main(void)
{
    dikin_truss *truss = describe_bridge();
    dikin_solver *solver;
    int32_t status;
    CHECK(dikin_solver_new(&solver));
    CHECK(dikin_solve_truss(solver, truss));
    CHECK(dikin_solver_get_status(solver, &status));
    REQUIRE(status == DIKIN_STATUS_OPTIMAL);
    printf("steel: %.0f kg\n", steel_mass(truss));

    double largest_sag = 0.0;
    for (int load_case = 0; load_case < CASES; load_case++) {
        double displacements[NODES][2], compliance;
        CHECK(dikin_truss_get_displacements(truss, load_case, &displacements[0][0], 2 * NODES));
        CHECK(dikin_truss_get_compliance(truss, load_case, &compliance));
        const double sag = -displacements[deck_node(load_case + 1)][1];
        printf("truck at %2.0f m: sag %.2f mm\n", BAY * (load_case + 1), 1e3 * sag);
        REQUIRE(near(compliance, TRUCK * sag, 1e-6 * compliance));
        largest_sag = fmax(largest_sag, sag);
    }
    REQUIRE(near(largest_sag, SAG, 1e-4 * SAG));
    CHECK(dikin_truss_plot(truss, "bridge.svg"));

    dikin_solver_free(solver);
    dikin_truss_free(truss);
    return 0;
}
