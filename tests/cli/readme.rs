//! The README's console examples print what it says they do.

use crate::support::*;

#[test]
fn each_line_that_the_readme_shows_is_printed() {
    let readme = project_text("README.md").replace("\\\n", "");
    let examples: Vec<&str> = readme.split("```console\n$ ").skip(1).collect();
    assert!(!examples.is_empty());
    for example in examples {
        let mut lines = example.lines().take_while(|&line| line != "```");
        let command = lines.next().unwrap();
        let printed =
            Folder::new().shell(&format!("cd '{}' && {command}", project("").display())).ok().stdout;
        // The README has OpenSTA 3.1's figures, and 2.0.17 calculates wires in another way.
        let has_other_figures = command.contains("--spef") && opensta_is_old();
        let shape = |line: &str| line.replace(|c: char| has_other_figures && c.is_ascii_digit(), "0");
        for line in lines.filter(|&line| line != "...") {
            assert!(printed.lines().any(|other| shape(other) == shape(line)), "{line}\nis not in\n{printed}");
        }
    }
}
