//! The HTML page of a busy run.

use crate::report::convert;
use crate::Exits;
use mullion_report::{json_line, Event, Holding, Object, Step};
use mullion_tests::prelude::*;
use std::fs;
use std::process::Command;

const START: &str = r#"{"record":"start","pid":1,"time_us":0,"program":"game","layer_version":"0.1.0","mode":"enforce","checks":[]}
"#;
const END: &str = r#"{"record":"end","pid":1,"time_us":9000000,"suppressed":{}}"#;

fn page(report: impl AsRef<[u8]>) -> String {
    convert(report, &["--format", "html"], 0).stdout
}

/// A record about the one address that all buffers get.
fn change(event: fn(Holding) -> Event, time_us: u64, serial: u64, memory: u64) -> String {
    let object = |kind: &str, handle| Object {
        kind: kind.into(),
        handle: format!("{handle:#x}"),
        name: None,
    };
    let (resource, holder) = (object("AHardwareBuffer", 0xb0), object("VkDeviceMemory", memory));
    json_line(&event(Holding {
        pid: 1,
        time_us,
        resource,
        holder,
        serial: Some(serial),
        site: None,
    }))
}

#[test]
fn two_buffers_at_one_address_get_a_lane_each() {
    let lanes = |second| {
        let changes = [
            change(Event::Hold, 1, 1, 1),
            change(Event::Release, 2, 1, 1),
            change(Event::Hold, 3, second, 2),
        ];
        page(format!("{START}{}{END}", changes.concat())).matches(">AHardwareBuffer 0xb0<").count()
    };
    assert_eq!([lanes(2), lanes(1)], [2, 1]);
}

#[test]
fn a_lane_with_very_many_holders_is_drawn_as_their_number() {
    let holds: String = (1..=20_000).map(|number| change(Event::Hold, number, 1, number)).collect();
    let page = page(format!("{START}{holds}{END}"));
    assert!(page.contains("20000 holders, at most 20000 at once") && page.len() < 50_000);
}

#[test]
fn steps_and_screenshots_are_on_the_timeline_and_a_scenario_is_a_test_case() {
    let step =
        Event::Step(Step { pid: 1, time_us: 1, scenario: "rotate".into(), step: "launch".into() });
    let with = |png: &str| {
        let picture = Event::Screenshot { pid: 1, time_us: 2, png: png.into() };
        format!("{START}{}{}{END}", json_line(&step), json_line(&picture))
    };
    assert!(
        page(with("iVBORw==")).contains(r#"after launch" src="data:image/png;base64,iVBORw==""#)
    );
    assert!(!page(with("\" onerror=\"x")).contains("onerror"));
    assert_eq!(crate::report::cases(&with(""), &[])[1], "rotate: system-out");
}

#[test]
fn past_the_historys_limit_a_correct_program_shows_nothing_as_never_released() {
    let outcome = scenario().run(|| {
        let (instance, window, kept) = (Instance::new(), Window::new(8, 8), Window::new(8, 8));
        let _kept = instance.surface(&kept).unwrap();
        (0..5100).for_each(|_| drop(instance.surface(&window).unwrap()));
    });
    let page = page(&outcome.assert_silent().report);
    assert!(page.contains("The history was cut at") && page.contains("until the history was cut"));
    assert!(!page.contains("never released"));
}

/// Follows the links to each finding as a reader would, and prints how many of them lead there.
/// A link counts only if nothing covers it.
const READER: &str = r##"<iframe src="page.html" width="1200" height="700" onload="
  const page = this.contentDocument;
  const isOnTop = (element) => {
    const box = element.getClientRects()[0];
    return box && element.contains(page.elementFromPoint(box.x + box.width / 2, box.y + Math.min(9, box.height / 2)));
  };
  const follows = (link, finding) => {
    link.scrollIntoView({block: 'center'});
    if (!isOnTop(link)) return false;
    link.click();
    return page.querySelector(':target') === finding && isOnTop(finding);
  };
  const findings = [...page.querySelectorAll('section')];
  const reached = (links) => findings.filter((finding) =>
    [...page.querySelectorAll(links)].some((link) => link.hash === '#' + finding.id && follows(link, finding))).length;
  document.body.textContent = `${reached('table a')} from the list, ${reached('.timeline a')} from the timeline, of ${findings.length}`;
"></iframe>"##;

#[test]
fn among_400_buffers_the_leaked_third_comes_first_and_a_browser_reaches_every_finding() {
    #[inline(never)]
    fn leak(gpu: &Gpu) {
        gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap().into_raw();
    }
    let outcome = scenario().run(|| {
        let (gpu, instance, window) = (Gpu::for_buffers(), Instance::new(), Window::new(8, 8));
        let _holder = instance.surface(&window).unwrap();
        for number in 1..=400 {
            match number % 3 {
                0 => leak(&gpu),
                _ => drop(gpu.export(*gpu.exportable_blob(64).unwrap().memory).unwrap()),
            }
        }
        assert!(instance.surface(&window).is_err());
        assert!(instance.surface(&window).is_err());
    });
    let page = page(&outcome.report);
    let place = |text| page.find(text).unwrap_or_else(|| panic!("no {text:?} in {page}"));
    assert!(
        place("<b>133 &times; AHardwareBuffer</b> leaked")
            < place("<b>267 &times; AHardwareBuffer</b> released")
    );

    fs::write(scratch().join("page.html"), &page).unwrap();
    fs::write(scratch().join("reader.html"), READER).unwrap();
    let mut browser = Command::new("chromium-headless-shell");
    browser.args([
        "--disable-gpu",
        "--disable-background-networking",
        "--allow-file-access-from-files",
    ]);
    // Chromium refuses to start its sandbox as root.
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    browser.arg(format!("--user-data-dir={}", scratch().join("profile").display()));
    let count = page.matches("<section").count();
    assert!(count >= 3, "{outcome}");
    (browser.arg("--dump-dom").arg(scratch().join("reader.html")).exits(0))
        .says(&format!("{count} from the list, {count} from the timeline, of {count}"));
}
