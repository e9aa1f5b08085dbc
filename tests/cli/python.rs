//! The Python package, on this build of the program. `tests/install_wheel` tries the wheel itself.

use crate::support::*;

#[test]
fn python_gets_typed_results_and_clear_errors() {
    let folder = Folder::new();
    folder.write("check.py", project_text("tests/fixtures/use_package.py"));
    folder.shell(&format!("PYTHONPATH='{}' python3 -B check.py", project("flows/python").display())).ok();
}
