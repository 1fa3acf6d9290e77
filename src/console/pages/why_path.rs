//! The picture of a "why": the objects from the top down, with a rail that shows how far each share gets.

use askama::{Template, filters::HtmlSafe};

use crate::{
    client::present::text::word,
    console::{labels, names::Name},
    model::{Level, Reason},
    wire::{
        Word,
        pb::{self, ShareEffect},
    },
};

#[derive(Template)]
#[template(path = "why_path.html", config = "src/console/askama.toml")]
pub struct WhyPath {
    steps: Vec<Step>,
    allowed: bool,
    reason: &'static str,
}

impl HtmlSafe for WhyPath {}

struct Step {
    /// What stops shares just above this object.
    barriers: Vec<String>,
    /// The rail from those barriers to the object.
    rail_in: Rail,
    object: Name,
    inheritance_off: bool,
    shares: Vec<Share>,
    shares_left_out: u32,
    rail_out: Rail,
}

struct Share {
    /// `None` for system-wide.
    principal: Option<Name>,
    level: &'static str,
    listed: bool,
    withheld: String,
    effect: &'static str,
    tone: &'static str,
    icon: &'static str,
    rule: String,
}

/// The best of the shares that run along a stretch of the path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Rail {
    Nothing,
    FallsShort,
    Counts,
}

impl WhyPath {
    pub fn new(path: &[pb::PathStep], decision: pb::Decision) -> Self {
        let mut running: Vec<&pb::PathShare> = Vec::new();
        let mut steps = Vec::new();
        for step in path {
            let object = Name::object(&step.object.clone().unwrap_or_default());
            let stopped = running.extract_if(.., |share| share.stopped_at == object.id);
            let mut barriers: Vec<_> = stopped.map(|share| barrier(share, step)).collect();
            barriers.sort();
            barriers.dedup();
            let rail_in = Rail::of(&running);
            running.extend(step.shares.iter().filter(|share| share.effect() != ShareEffect::Ignored));
            steps.push(Step {
                barriers,
                rail_in,
                object,
                inheritance_off: step.inheritance_off,
                shares: step.shares.iter().map(Share::new).collect(),
                shares_left_out: step.shares_left_out,
                rail_out: Rail::of(&running),
            });
        }
        Self {
            steps,
            allowed: decision.allowed(),
            reason: labels::reason(Reason::from_number(decision.reason)),
        }
    }
}

fn barrier(share: &pb::PathShare, at: &pb::PathStep) -> String {
    let what = match share.effect() {
        ShareEffect::PassedOver => "Passed over here: a higher task's share gives nothing on these files",
        _ if at.inheritance_off => "Cut off here: inheritance is off",
        _ if at.inherited_listed => "Cut off here: only the listed shares are inherited",
        _ => "Cut off here: it is not inherited",
    };
    format!("{what} ({})", share.rule)
}

impl Rail {
    fn of(shares: &[&pb::PathShare]) -> Self {
        let rail = |share: &&pb::PathShare| match share.effect() {
            ShareEffect::Counts => Self::Counts,
            _ => Self::FallsShort,
        };
        shares.iter().map(rail).max().unwrap_or(Self::Nothing)
    }

    fn class(self) -> &'static str {
        match self {
            Self::Nothing => "",
            Self::FallsShort => "falls-short",
            Self::Counts => "counts",
        }
    }
}

impl Share {
    fn new(share: &pb::PathShare) -> Self {
        let (effect, tone, icon) = match share.effect() {
            ShareEffect::Counts => ("Reaches it", "yes", "yes"),
            ShareEffect::TooLow => ("Too low", "warn", "warning"),
            ShareEffect::Withheld => ("Withholds this", "warn", "warning"),
            ShareEffect::PassedOver => ("Passed over", "no", "skip"),
            ShareEffect::CutOff => ("Cut off", "no", "no"),
            ShareEffect::Ignored | ShareEffect::Unspecified => ("Does not count", "plain", "no"),
        };
        Self {
            principal: share.principal.as_ref().map(Name::principal),
            level: word(share.level, Level::name),
            listed: share.listed,
            withheld: labels::actions(&share.withheld),
            effect,
            tone,
            icon,
            rule: share.rule.clone(),
        }
    }
}
