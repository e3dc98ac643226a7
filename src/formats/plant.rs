//! Plant and controller files: JSON objects whose matrices are lists of rows.
//!
//! MATLAB writes a row and a column alike as a flat list. The matrices read before tell which.

use std::path::Path;

use faer::{Mat, MatRef};

use super::budget::Budget;
use super::json::{self, FileKind, Node};
use super::{output, text};
use crate::model::{
    CONTROLLER_MATRICES, Controller, Error, ErrorKind, PLANT_MATRICES, Plant, Result, Uncertainty,
};

/// The keys beside the data. All but the first are for people to read.
const NOTES: [&str; 4] = ["version", "name", "description", "comment"];

impl Plant {
    /// Reads a plant file, which may be gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        text::parse_file(path.as_ref(), None, parse_plant)
    }

    #[cfg(test)]
    pub(crate) fn parse(text: &str) -> Result<Self> {
        parse_plant(text, &Budget::new(text.len(), None))
    }
}

fn parse_plant(text: &str, budget: &Budget) -> Result<Plant> {
    json::parse(text, budget, |root| read_plant(&root)).map_err(as_format_error)
}

impl Controller {
    /// Reads a controller for `plant`, as synthesis writes it. A static gain needs only `Dk`.
    pub fn read(path: impl AsRef<Path>, plant: &Plant) -> Result<Self> {
        let inputs = plant.sizes()?.1[3];
        text::parse_file(path.as_ref(), None, |text, budget| {
            json::parse(text, budget, |root| read_controller(&root, inputs, plant.period))
                .map_err(as_format_error)
        })
    }
}

fn as_format_error(error: Error) -> Error {
    if error.kind() == ErrorKind::Argument { Error::format(error.to_string()) } else { error }
}

fn read_plant(root: &Node<'_>) -> Result<Plant> {
    FileKind::Plant.check(root)?;
    let names = PLANT_MATRICES.as_flattened().iter().copied();
    let keys: Vec<&str> = names.chain(["Ts", "blocks", "mask"]).chain(NOTES).collect();
    root.check_keys(&keys)?;
    let mut plant = Plant { blocks: read_blocks(root)?, ..Plant::default() };
    let height = |matrix: &Option<Mat<f64>>| matrix.as_ref().map_or(0, Mat::nrows);
    for (index, &name) in PLANT_MATRICES.as_flattened().iter().enumerate() {
        let column = match (index / 4, index % 4) {
            (_, 0) => height(&plant.matrices[0][0]) == 1,
            (i, _) => height(&plant.matrices[i][0]) > 1,
        };
        let matrix = root.optional(name, |node| node.matrix_or_column(column))?;
        // A D22 of zeros may have any shape, such as a bare 0.
        if let Some(matrix) = matrix.filter(|matrix| name != "D22" || matrix.norm_max() != 0.0) {
            plant.set_matrix(name, matrix)?;
        }
    }
    let (rows, _) = plant.sizes()?;
    if let Some(mask) = root.optional("mask", |node| node.logical_matrix(rows[3] == 1))? {
        plant.set_matrix("mask", mask)?;
    }
    plant.set_period(root.optional("Ts", Node::number)?.unwrap_or(0.0))?;
    Ok(plant)
}

/// Each block is the order of a repeated scalar, or `{"full": [rows, columns]}`.
fn read_blocks(root: &Node<'_>) -> Result<Vec<Uncertainty>> {
    let mut blocks = Vec::new();
    for node in root.items("blocks") {
        if node.check_keys(&["full"]).is_err() && node.get("full").is_none() {
            blocks.extend(node.counts()?.into_iter().map(Uncertainty::Repeated));
            continue;
        }
        node.check_keys(&["full"])?;
        let size = node.field("full")?;
        blocks.push(match size.counts()?[..] {
            [order] => Uncertainty::Full { rows: order, columns: order },
            [rows, columns] => Uncertainty::Full { rows, columns },
            _ => return Err(size.error("expected a size, or the numbers of rows and columns")),
        });
    }
    match blocks.iter().position(|block| block.is_empty()) {
        Some(index) => Err(Error::format(format!("blocks[{index}]: a size must be at least 1"))),
        None => Ok(blocks),
    }
}

fn read_controller(root: &Node<'_>, inputs: usize, period: Option<f64>) -> Result<Controller> {
    let names = CONTROLLER_MATRICES.as_flattened().iter().copied();
    root.check_keys(
        &names.chain(["status", "gamma", "h2_norm", "Ts", "W"]).chain(NOTES).collect::<Vec<_>>(),
    )?;
    /// Two periods that differ by this share were written with other digits.
    const SAME_PERIOD: f64 = 1e-9;
    let needed = period.unwrap_or(0.0);
    if let Some(own) =
        root.optional("Ts", Node::number)?.filter(|own| (own - needed).abs() > SAME_PERIOD * needed)
    {
        let plant =
            period.map_or("is continuous".to_owned(), |period| format!("has Ts = {period}"));
        return Err(Error::format(format!("the controller has Ts = {own}, but the plant {plant}")));
    }
    let read = |name: &str, column: bool| root.optional(name, |node| node.matrix_or_column(column));
    let ak = read("Ak", false)?;
    let order = ak.as_ref().map_or(0, Mat::nrows);
    Controller::from_parts(&[
        [ak, read("Bk", order > 1)?],
        [read("Ck", inputs > 1)?, read("Dk", inputs > 1)?],
    ])
}

/// Writes a verified controller, with the scaling that proves its gamma if there is one.
/// `norm` is the key of its gamma.
pub(crate) fn write_controller(
    path: &Path,
    controller: &Controller,
    period: Option<f64>,
    (norm, gamma): (&str, f64),
    scaling: MatRef<'_, f64>,
) -> Result<()> {
    let parts = (0..4).map(|k| (CONTROLLER_MATRICES[k / 2][k % 2], controller.part(k / 2, k % 2)));
    output::replace(path, |out| {
        out.json_start().json_key("status").json_string("verified");
        out.json_key(norm).json_number(gamma);
        if let Some(period) = period {
            out.json_key("Ts").json_number(period);
        }
        for (name, matrix) in parts.chain([("W", scaling)]) {
            if matrix.nrows() > 0 && matrix.ncols() > 0 {
                out.json_key(name).json_matrix(matrix);
            }
        }
        out.text("}\n");
    })
}
