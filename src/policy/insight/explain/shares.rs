//! Sentences about shares.

use super::{
    Case, Finding,
    grounds::{Ground, MOST_SHARES_SHOWN, Standing, near_misses},
    phrases::{any, app_name, capital, verb},
};
use crate::{
    model::{Level, Reason, Rule},
    policy::{
        decide::{Logic, share_needed},
        reach::walk,
    },
};

impl Case<'_, '_> {
    pub(super) fn share_findings(&self) -> Vec<Finding> {
        let allowed = self.decision.allowed();
        // Whoever is allowed needs no word on what does not count, but each other way in matters to a revocation.
        let telling = self.grounds.iter().filter(|ground| !allowed || ground.standing == Standing::Enough);
        let mut shown: Vec<Ground> = telling.clone().take(MOST_SHARES_SHOWN).copied().collect();
        let left_out = telling.count() - shown.len();
        if self.decision.reason == Reason::NoShare {
            shown.extend(near_misses(self.subject, self.object));
        }

        let mut findings = Vec::new();
        for (index, ground) in shown.iter().enumerate() {
            findings.push(self.standing_of(ground));
            if shown.iter().take(index).all(|earlier| earlier.principal() != ground.principal()) {
                findings.extend(ground.principal().and_then(|group| self.names.membership(self.user, group)));
            }
            if index == 0 && ground.reaches() && ground.on != self.object {
                let text = format!("That is inherited: {}.", self.names.path(ground.on, self.object));
                findings.push(self.names.finding(Rule::R2, text, Some(ground.on), None));
            }
        }
        if left_out > 0 {
            let text = if allowed { "would also be enough" } else { "do not change the answer" };
            findings.push(self.finding(Rule::R2, format!("Further shares that {text}: {left_out}.")));
        }
        if !allowed && !self.grounds.iter().any(Ground::reaches) {
            findings.push(self.nothing_reaches());
        }
        if self.decision.reason != Reason::Administrator {
            findings.push(self.requirement());
        }
        findings
    }

    /// `the project "Spring launch" is shared with the team "Editors" at view`.
    pub(super) fn statement_of(&self, ground: &Ground) -> String {
        let on = self.names.object(ground.on);
        match ground.share {
            Some(share) => {
                format!("{on} is shared with {} at {}", self.names.principal(share.principal), share.level)
            }
            None => format!("{on} is visible system-wide"),
        }
    }

    /// `contribute or manage`.
    pub(super) fn levels_needed(&self) -> &'static str {
        match share_needed(self.node.kind, self.app, self.action, self.logic) {
            Level::View => "view or higher",
            Level::Contribute => "contribute or manage",
            Level::Manage => "manage",
        }
    }

    fn standing_of(&self, ground: &Ground) -> Finding {
        let (rule, verdict) = self.verdict_on(ground);
        let text = format!("{}, {verdict}.", capital(&self.statement_of(ground)));
        self.names.finding(rule, text, Some(ground.on), ground.principal())
    }

    /// `which is too low`.
    pub(super) fn verdict_on(&self, ground: &Ground) -> (Rule, String) {
        let (who, app) = (self.who(), app_name(self.app));
        let counting_rule = if ground.share.is_some() { Rule::R2 } else { Rule::R4 };
        match ground.standing {
            Standing::Enough if self.decision.allowed() => (counting_rule, "which is enough".to_owned()),
            Standing::Enough => (counting_rule, "which would otherwise be enough".to_owned()),
            Standing::Withheld => (Rule::R6, format!("but that share withholds {}", self.action)),
            Standing::TooLow if ground.share.is_none() => (Rule::D3, "which gives only view".to_owned()),
            Standing::TooLow => (Rule::D3, "which is too low".to_owned()),
            Standing::PassedOver => {
                let lineage = self.subject.graph.lineage(self.object);
                let nearest =
                    lineage.filter(|(_, node)| node.kind.is_work_item()).map(|(slot, _)| slot).next();
                let nearest = self.names.object(nearest.unwrap_or(self.object));
                (
                    Rule::R3,
                    format!(
                        "but on enterprise storage a parent task gives nothing on the files of {nearest}"
                    ),
                )
            }
            Standing::NeverInherited => {
                (Rule::R5, format!("but {} never inherits access to legacy documents", self.access_level()))
            }
            Standing::CutOff(at) => {
                (Rule::R2, format!("but inheritance is off on {}", self.names.object(at)))
            }
            Standing::SystemWideOutsideWorkfront => {
                (Rule::R4, format!("but on enterprise storage that does not count in {app}"))
            }
            Standing::SystemWideNotForLicense => {
                (Rule::R4, format!("but not to the {} licence, which {who} has", self.subject.level.license))
            }
            Standing::WithSubgroupOf(own) => (
                Rule::R1,
                format!("but {who} is not in that subgroup, only in {} above it", self.names.principal(own)),
            ),
            Standing::Below => {
                (Rule::R2, "but that lies below, and shares are not passed upwards".to_owned())
            }
        }
    }

    fn nothing_reaches(&self) -> Finding {
        let walked = self.subject.graph.lineage(self.object).zip(walk(self.subject, self.object));
        let top = walked.last().map_or(self.object, |((slot, _), _)| slot);
        let path = self.names.path(top, self.object);
        self.finding(
            Rule::R2,
            format!("{} has no share that counts, directly or through a group, on {path}.", self.who()),
        )
    }

    fn requirement(&self) -> Finding {
        let place = match self.logic {
            Logic::Workfront => String::new(),
            Logic::Storage => format!(" in {}", app_name(self.app)),
        };
        let (verb, kind, levels) = (verb(self.action), any(self.node.kind), self.levels_needed());
        self.finding(Rule::D3, format!("To {verb} {kind}{place} takes a share at {levels}."))
    }
}
