//! The structure file, whose keys follow the C calls, and the file of a design.

use std::path::Path;

use super::structure::Truss;
use crate::formats::json::{self, FileKind, Node};
use crate::formats::{output, text};
use crate::linalg::environment::OwnEnvironment;
use crate::model::Result;

const KEYS: [&str; 13] = [
    "nodes",
    "bars",
    "longest",
    "supports",
    "load_cases",
    "material",
    "volume_bounds",
    "lowest_frequency",
    "masses",
    "version",
    "name",
    "description",
    "comment",
];

impl Truss {
    /// Reads a structure from a JSON file, which may be gzipped.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        text::parse_file(path.as_ref(), None, |text, budget| {
            json::parse(text, budget, |root| read_truss(&root))
        })
    }

    /// Writes the design: a table of the bars if the name ends in `.csv`, and otherwise JSON with
    /// the displacements too. The old file is replaced only when the new one is complete.
    pub fn write_design(&self, path: impl AsRef<Path>) -> Result<()> {
        let _environment = OwnEnvironment::enter();
        crate::linalg::memory::secure();
        let (path, design, bars) = (path.as_ref(), self.design()?, self.sized_bars()?);
        if output::extension(path) == "csv" {
            return output::replace(path, |out| {
                out.text("bar,first,second,length,section,volume");
                for case in 0..design.responses.len() {
                    out.text(",force_").integer(case);
                }
                for (index, bar) in bars.enumerate() {
                    out.text("\n")
                        .join([index, bar.nodes[0], bar.nodes[1]], ",", |out, k| out.integer(k));
                    let numbers =
                        [bar.length, bar.section, bar.volume].into_iter().chain(bar.forces);
                    out.text(",").join(numbers, ",", |out, number| out.number(number));
                }
                out.text("\n");
            });
        }
        output::replace(path, |out| {
            let volume: f64 = design.volumes.iter().sum();
            out.json_start().json_key("status").json_string(design.status.name());
            out.json_key("volume").json_number(volume);
            out.json_key("mass").json_number(self.density * volume);
            out.json_key("bars").text("[\n  ").join(bars, ",\n  ", |out, bar| {
                out.text("{\"nodes\": [").join(bar.nodes, ", ", |out, node| out.integer(node));
                out.text("], \"length\": ").json_number(bar.length);
                out.text(", \"section\": ").json_number(bar.section);
                out.text(", \"volume\": ").json_number(bar.volume);
                out.text(", \"forces\": ").json_list(bar.forces).text("}")
            });
            out.text("]").json_key("load_cases").text("[\n  ");
            out.join(&design.responses, ",\n  ", |out, response| {
                out.text("{\"compliance\": ").json_number(response.compliance);
                let nodes = response.displacements.chunks_exact(self.dimension);
                out.text(", \"displacements\": [");
                out.join(nodes, ", ", |out, node| out.json_list(node.iter().copied())).text("]}")
            });
            out.text("]}\n");
        })
    }
}

fn read_truss(root: &Node<'_>) -> Result<Truss> {
    FileKind::Structure.check(root)?;
    root.check_keys(&KEYS)?;
    let nodes = root.field("nodes")?;
    let places = nodes.matrix()?;
    if !(2..=3).contains(&places.ncols()) || places.nrows() < 2 {
        return Err(nodes.error("expected two or more nodes, each as [x, y] or each as [x, y, z]"));
    }
    let mut truss = nodes.blame(Truss::new(places.transpose()))?;
    read_bars(root, &mut truss)?;
    for (key, read) in [("supports", read_support as Reader), ("load_cases", read_load_case)] {
        root.field(key)?;
        root.items(key).iter().try_for_each(|item| read(item, &mut truss))?;
    }
    root.items("masses").iter().try_for_each(|item| read_mass(item, &mut truss))?;
    root.optional("material", |material| read_material(material, &mut truss))?;
    root.optional("volume_bounds", |bounds| read_bounds(bounds, &mut truss))?;
    root.optional("lowest_frequency", |node| {
        node.blame(truss.set_lowest_frequency(node.number()?))
    })?;
    Ok(truss)
}

type Reader = fn(&Node<'_>, &mut Truss) -> Result<()>;

/// The bars that are listed, and then those up to `longest`. With neither, all pairs are joined.
fn read_bars(root: &Node<'_>, truss: &mut Truss) -> Result<()> {
    let listed = root.items("bars");
    for bar in &listed {
        let &[first, second] = &read_nodes(bar, truss)?[..] else {
            return Err(bar.error("expected the two nodes of a bar, as [first, second]"));
        };
        bar.blame(truss.add_bars(&[[first, second]]))?;
    }
    match root.get("longest") {
        Some(longest) => {
            longest.blame(truss.add_ground_structure(longest.number()?))?;
            if truss.bars.is_empty() {
                return Err(longest.error("no two nodes are that near, so there is no bar"));
            }
            Ok(())
        }
        None if listed.is_empty() => {
            root.field("nodes")?.blame(truss.add_ground_structure(f64::INFINITY))
        }
        None => Ok(()),
    }
}

fn read_nodes(list: &Node<'_>, truss: &Truss) -> Result<Vec<usize>> {
    let nodes = list.counts()?;
    nodes.iter().try_for_each(|&node| list.blame(truss.check_node(node)))?;
    Ok(nodes)
}

fn read_support(support: &Node<'_>, truss: &mut Truss) -> Result<()> {
    support.check_keys(&["nodes", "axes", "comment"])?;
    let axes = support.field("axes")?;
    let letters = axes.text()?.to_ascii_lowercase().replace([' ', ','], "");
    let known = &"xyz"[..truss.dimension];
    if letters.is_empty() || !letters.chars().all(|letter| known.contains(letter)) {
        return Err(axes.error(format_args!("expected some of the letters {known}")));
    }
    let held = ['x', 'y', 'z'].map(|letter| letters.contains(letter));
    let nodes = read_nodes(&support.field("nodes")?, truss)?;
    nodes.into_iter().try_for_each(|node| support.blame(truss.add_support(node, held)))
}

fn read_load_case(case: &Node<'_>, truss: &mut Truss) -> Result<()> {
    case.check_keys(&["nodes", "forces", "compliance_limit", "name", "comment"])?;
    let (nodes, given) = (read_nodes(&case.field("nodes")?, truss)?, case.field("forces")?);
    let forces = given.matrix()?;
    if forces.shape() != (nodes.len(), truss.dimension) {
        return Err(given.error(format_args!(
            "expected a force of {} components for each of the {} nodes, found {} of {}",
            truss.dimension,
            nodes.len(),
            forces.nrows(),
            forces.ncols()
        )));
    }
    let limit = case.field("compliance_limit")?.number()?;
    let load = case.blame(truss.load_case(&nodes, forces.transpose(), limit))?;
    truss.cases.push(load);
    Ok(())
}

fn read_mass(mass: &Node<'_>, truss: &mut Truss) -> Result<()> {
    mass.check_keys(&["nodes", "mass", "comment"])?;
    let (nodes, each) = (read_nodes(&mass.field("nodes")?, truss)?, mass.field("mass")?.number()?);
    nodes.into_iter().try_for_each(|node| mass.blame(truss.add_mass(node, each)))
}

fn read_material(material: &Node<'_>, truss: &mut Truss) -> Result<()> {
    material.check_keys(&["modulus", "density", "name", "comment"])?;
    let number = |key| material.field(key)?.number();
    material.blame(truss.set_material(number("modulus")?, number("density")?))
}

/// Each side is one number for all bars, or one for each.
fn read_bounds(bounds: &Node<'_>, truss: &mut Truss) -> Result<()> {
    bounds.check_keys(&["lower", "upper", "comment"])?;
    let count = truss.bars.len();
    let side = |key: &str, absent: f64| {
        let Some(node) = bounds.get(key) else { return Ok(vec![absent; count]) };
        match *node.numbers_or(Some(absent))? {
            [for_all] => Ok(vec![for_all; count]),
            ref each if each.len() == count => Ok(each.to_vec()),
            ref other => Err(node.error(format_args!(
                "expected one number, or one for each of {count} bars, found {}",
                other.len()
            ))),
        }
    };
    bounds.blame(truss.set_volume_bounds(&side("lower", 0.0)?, &side("upper", f64::INFINITY)?))
}
