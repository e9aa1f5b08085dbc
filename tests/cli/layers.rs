//! Data flows one way through the source: no stage imports a later one, and no modules import each other.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;

use crate::support::project;

/// The solver comes before `design`, and so knows nothing of netlists, libraries or constraints.
const STAGES: [&str; 13] = [
    "base", "tools", "circuit", "solve", "design", "formats", "timing", "lower", "analysis", "report", "job",
    "api", "cli",
];

/// A module, as the names on the way to it.
type Module = Vec<String>;

/// The source of every module at or below one, but for those that only test.
fn sources(module: &[String], found: &mut BTreeMap<Module, String>) {
    for entry in fs::read_dir(project("src").join(module.join("/"))).unwrap() {
        let path = entry.unwrap().path();
        let name = path.file_stem().unwrap().to_str().unwrap();
        let inner = [module, &[name.to_owned()]].concat();
        if path.is_dir() {
            sources(&inner, found);
        } else if path.extension().is_some_and(|extension| extension == "rs")
            && !["tests", "lib", "main"].contains(&name)
        {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap().lines();
            let code = code.filter(|line| !line.trim_start().starts_with("//")).collect();
            found.insert(if name == "mod" { module.to_vec() } else { inner }, code);
        }
    }
}

/// The paths in some code that start at `crate` or at `super`, each from the crate's root.
fn imports(module: &[String], code: &str) -> Vec<Module> {
    let mut found = Vec::new();
    for (at, _) in code.match_indices("crate::").chain(code.match_indices("super::")) {
        let text = &code[at..];
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != ':').unwrap_or(text.len());
        let mut path = module.to_vec();
        for name in text[..end].split("::").filter(|name| !name.is_empty()) {
            match name {
                "crate" => path.clear(),
                "super" => _ = path.pop(),
                _ => path.push(name.to_owned()),
            }
        }
        let list = text[end..].strip_prefix('{').and_then(|rest| rest.split('}').next());
        let items = list
            .into_iter()
            .flat_map(|list| list.split(','))
            .filter_map(|item| item.trim().split("::").next());
        found.extend(items.map(|item| [&path[..], &[item.to_owned()]].concat()));
        found.push(path);
    }
    found
}

/// For each module, the modules beside it that it, or any inside it, imports from.
fn dependencies() -> BTreeMap<Module, BTreeSet<Module>> {
    let mut modules = BTreeMap::new();
    sources(&[], &mut modules);
    let mut graph: BTreeMap<Module, BTreeSet<Module>> = BTreeMap::new();
    for (module, code) in &modules {
        for import in imports(module, code) {
            let shared = module.iter().zip(&import).take_while(|(a, b)| a == b).count();
            if shared < module.len().min(import.len()) && modules.contains_key(&import[..=shared]) {
                graph.entry(module[..=shared].to_vec()).or_default().insert(import[..=shared].to_vec());
            }
        }
    }
    graph
}

#[test]
fn no_stage_imports_a_later_one() {
    let rank = |stage: &Module| STAGES.iter().position(|name| *name == stage[0]).expect("it is a stage");
    let graph = dependencies();
    let stages: Vec<_> = graph.iter().filter(|(module, _)| module.len() == 1).collect();
    assert_eq!(stages.len(), STAGES.len() - 1);
    for (stage, imported) in stages {
        assert!(imported.iter().all(|other| rank(other) < rank(stage)), "{stage:?} imports {imported:?}");
    }
}

#[test]
fn no_modules_import_each_other() {
    let graph = dependencies();
    let is_in_a_circle = |start: &&Module| {
        let mut reached = BTreeSet::new();
        let mut waiting = vec![*start];
        while let Some(module) = waiting.pop() {
            waiting.extend(graph.get(module).into_iter().flatten().filter(|&other| reached.insert(other)));
        }
        reached.contains(start)
    };
    let circles: Vec<String> = graph.keys().filter(is_in_a_circle).map(|module| module.join("::")).collect();
    assert!(graph.len() > 100 && circles.is_empty(), "{circles:?}");
}
