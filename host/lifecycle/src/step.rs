//! The steps of `--steps`, to and from their text.

use serde::{Deserialize, Serialize};
use std::fmt::{self, Display, Formatter};
use std::ops::RangeInclusive;
use std::str::FromStr;

const USAGE: [&str; 14] = [
    "launch",
    "frames N",
    "background [focus-first|focus-last]",
    "foreground",
    "rotate DEGREES",
    "resize WxH",
    "resurface [while-kept]",
    "recreate",
    "low-memory",
    "tap X Y",
    "key CODE",
    "wait MS",
    "screenshot FILE",
    "finish [focus-first|focus-last]",
];
const MOST_STEPS: usize = 1000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const LONGEST_SIDE: u32 = 4096;

    pub fn turned(self) -> Self {
        Self { width: self.height, height: self.width }
    }

    pub fn is_landscape(self) -> bool {
        self.width > self.height
    }

    pub fn shorter_side(self) -> u32 {
        self.width.min(self.height)
    }
}

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (width, height) =
            text.split_once(['x', 'X', '×']).ok_or("a size is written as 640x360")?;
        let side = |text| number(text, 1..=Size::LONGEST_SIDE);
        Ok(Self { width: side(width)?, height: side(height)? })
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// When an activity that leaves the screen loses the focus. Android does not fix this.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum FocusLoss {
    First,
    #[default]
    AfterPause,
    Last,
}

impl FocusLoss {
    fn suffix(self) -> &'static str {
        match self {
            Self::First => " focus-first",
            Self::AfterPause => "",
            Self::Last => " focus-last",
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Step {
    Launch,
    Frames(u32),
    Background(FocusLoss),
    Foreground,
    /// To this many degrees from the display's natural orientation.
    Rotate(u32),
    Resize(Size),
    Resurface,
    /// Again and again, for as long as the app keeps its old windows.
    ResurfaceWhileKept,
    Recreate,
    LowMemory,
    Tap(u32, u32),
    Key(u32),
    Wait(u32),
    Screenshot(String),
    Finish(FocusLoss),
}

fn number(text: &str, range: RangeInclusive<u32>) -> Result<u32, String> {
    let parsed = text.trim().parse().ok().filter(|number| range.contains(number));
    parsed.ok_or_else(|| {
        format!("{text:?} is not a whole number from {} to {}", range.start(), range.end())
    })
}

impl FromStr for Step {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, rest) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        let misused = || match USAGE.iter().find(|usage| usage.split(' ').next() == Some(name)) {
            Some(usage) => format!("it is written as `{usage}`"),
            None => format!("there is no such step; choose from {}", USAGE.join(", ")),
        };
        let focus = || {
            let all = [FocusLoss::First, FocusLoss::AfterPause, FocusLoss::Last];
            all.into_iter().find(|loss| loss.suffix().trim() == rest.trim()).ok_or_else(misused)
        };
        Ok(match (name, &rest.split_whitespace().collect::<Vec<_>>()[..]) {
            ("launch", []) => Self::Launch,
            ("frames", [count]) => Self::Frames(number(count, 1..=1_000_000)?),
            ("background", _) => Self::Background(focus()?),
            ("foreground", []) => Self::Foreground,
            ("rotate", [degrees]) => {
                let degrees = degrees.parse::<i32>().ok().filter(|degrees| degrees % 90 == 0);
                Self::Rotate(
                    degrees.ok_or("a display turns to 0, 90, 180 or 270 degrees")?.rem_euclid(360)
                        as u32,
                )
            }
            ("resize", [size]) => Self::Resize(size.parse()?),
            ("resurface", []) => Self::Resurface,
            ("resurface", ["while-kept"]) => Self::ResurfaceWhileKept,
            ("recreate", []) => Self::Recreate,
            ("low-memory", []) => Self::LowMemory,
            ("tap", [x, y]) => {
                Self::Tap(number(x, 0..=Size::LONGEST_SIDE)?, number(y, 0..=Size::LONGEST_SIDE)?)
            }
            ("key", [code]) => Self::Key(number(code, 0..=999)?),
            ("wait", [time]) => Self::Wait(number(time, 0..=3_600_000)?),
            ("screenshot", [_, ..]) => Self::Screenshot(rest.trim().into()),
            ("finish", _) => Self::Finish(focus()?),
            _ => return Err(misused()),
        })
    }
}

impl Display for Step {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        match self {
            Self::Launch => write!(f, "launch"),
            Self::Frames(count) => write!(f, "frames {count}"),
            Self::Background(focus) => write!(f, "background{}", focus.suffix()),
            Self::Foreground => write!(f, "foreground"),
            Self::Rotate(degrees) => write!(f, "rotate {degrees}"),
            Self::Resize(size) => write!(f, "resize {size}"),
            Self::Resurface => write!(f, "resurface"),
            Self::ResurfaceWhileKept => write!(f, "resurface while-kept"),
            Self::Recreate => write!(f, "recreate"),
            Self::LowMemory => write!(f, "low-memory"),
            Self::Tap(x, y) => write!(f, "tap {x} {y}"),
            Self::Key(code) => write!(f, "key {code}"),
            Self::Wait(time) => write!(f, "wait {time}"),
            Self::Screenshot(file) => write!(f, "screenshot {file}"),
            Self::Finish(focus) => write!(f, "finish{}", focus.suffix()),
        }
    }
}

/// Reads steps that semicolons or line ends separate.
pub fn parse(text: &str) -> Result<Vec<Step>, String> {
    let texts = text.trim_start_matches('\u{feff}').split([';', '\n']).map(str::trim);
    let texts: Vec<_> = texts.filter(|text| !text.is_empty()).collect();
    if !(1..=MOST_STEPS).contains(&texts.len()) {
        return Err(format!(
            "give 1 to {MOST_STEPS} steps, as in \"launch; frames 30; background\""
        ));
    }
    let read = |(number, text): (usize, &str)| {
        text.parse().map_err(|why| format!("step {number}, {text:?}: {why}"))
    };
    (1..).zip(texts).map(read).collect()
}

/// The text that [`parse`] reads.
pub fn spell(steps: &[Step]) -> String {
    steps.iter().map(Step::to_string).collect::<Vec<_>>().join("; ")
}
