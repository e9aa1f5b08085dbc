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
        for line in lines.filter(|&line| line != "...") {
            assert!(printed.lines().any(|other| other == line), "{line}\nis not in\n{printed}");
        }
    }
}
