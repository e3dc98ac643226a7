//! The product as its users meet it. All modules share one binary, since each more costs a link.

mod calls;
mod chain;
mod command_line;
mod conic;
mod control_loop;
mod controllers;
mod convex_control;
mod engines;
mod examples;
mod feedback;
mod file_limits;
mod hinf;
mod julia;
mod known;
mod layers;
mod low_rank;
mod matrix_variables;
mod octave;
mod options;
mod ordinary_files;
mod planted;
#[path = "../player/mod.rs"]
mod player;
mod process;
mod python;
mod released_files;
mod resolve;
mod support;
mod surface;
mod target_code;
mod truss_files;
mod tuning;
mod wide_ranges;
mod working_set;
