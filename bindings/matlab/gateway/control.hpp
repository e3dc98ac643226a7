// The command behind the dikin_control_*.m functions.
#pragma once

#include "solve.hpp"

// The pages of an array a(m, n, L) already stand side by side, as the library wants them.
inline mxArray *control(const Value &question, const Value &plants, const Value &options)
{
    const auto given = [&](const char *name) { return plants[name].matrix(); };
    const dikin::Dense<const double> a = given("A");
    const int64_t n = a.rows, inputs = plants["inputs"].integer(0);
    mxArray *lyapunov = new_matrix(n, n), *gain = new_matrix(inputs, n);
    const Out p = entries(lyapunov);
    double value = NAN;
    Session session(options);
    dikin::Solver &solver = session.solver;
    session.run([&] {
        switch (question.choice({"lyapunov", "decay_rate", "peak_bound", "riccati", "gain_bound", "state_feedback"})) {
        case 0: solver.control_lyapunov(a, p); break;
        case 1: solver.control_decay_rate(a, &value, p); break;
        case 2: solver.control_peak_bound(a, given("C"), &value, p); break;
        case 3: solver.control_riccati(a, given("B"), given("Q"), given("R"), given("E"), p); break;
        case 4: solver.control_gain_bound(a, given("B"), given("C"), given("D"), &value, p); break;
        default: solver.control_state_feedback(a, given("B"), plants["rate"].number(0), entries(gain), p);
        }
    });
    Record info, result;
    session.summarise(info);
    result.set("info", info.array);
    result.set("P", lyapunov);
    result.set("K", gain);
    result.number("value", value);
    return result.array;
}
