//! The console examples of the README and the manual print what those pages say they do.

use crate::support::*;

/// A command, and the lines of its output that a page shows.
struct Example {
    command: String,
    shown: Vec<String>,
}

fn examples(page: &str) -> Vec<Example> {
    let text = project_text(page).replace("\\\n      ", "");
    let mut examples: Vec<Example> = Vec::new();
    for block in text.split("```console\n").skip(1) {
        for line in block.lines().take_while(|&line| line != "```").filter(|&line| line != "...") {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push(Example { command: command.to_owned(), shown: Vec::new() }),
                None => examples.last_mut().unwrap().shown.push(line.to_owned()),
            }
        }
    }
    assert!(!examples.is_empty());
    examples
}

impl Example {
    /// With `other_figures`, only the words must be the same.
    #[track_caller]
    fn assert_shown_in(&self, printed: &str, other_figures: bool) {
        let shape =
            |line: &str| line.replace(|c: char| other_figures && (c.is_ascii_digit() || c == ' '), "");
        for line in &self.shown {
            assert!(printed.lines().any(|other| shape(other) == shape(line)), "{line}\nis not in\n{printed}");
        }
    }
}

#[test]
fn each_line_that_a_page_shows_is_printed() {
    for example in ["README.md", "docs/signoff.md", "docs/audit.md", "docs/discover.md", "docs/assume.md"]
        .into_iter()
        .flat_map(examples)
    {
        let command = format!("cd '{}' && {}", project("").display(), example.command);
        // The README has OpenSTA 3.1's figures, and 2.0.17 calculates wires in another way.
        let other_figures = command.contains(".spef") && opensta_is_old();
        example.assert_shown_in(&Folder::new().shell(&command).ok().stdout, other_figures);
    }
}

#[test]
fn the_tutorial_goes_as_it_says() {
    let folder = Folder::new();
    let other_figures = !folder.shell("mkdir empty && yosys -V").ok().stdout.starts_with("Yosys 0.23 ");
    for example in examples("docs/tutorial.md") {
        let command =
            format!("cd empty && TRUEDELAY_SOURCE='{}' && {}", project("").display(), example.command);
        example.assert_shown_in(&folder.shell(&command).ok().stdout, other_figures);
    }
}

#[test]
fn an_audit_s_help_offers_no_period() {
    let help = |command: &str| Folder::new().shell(&format!("truedelay help {command}")).ok().stdout;
    assert!(help("analyze").contains("--period <") && !help("audit").contains("--period <"));
}
