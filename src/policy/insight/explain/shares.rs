//! Sentences about shares.

use super::{
    Case, Finding,
    path_shares::{MOST_SHARES_SHOWN, PathShare, Standing, near_misses},
    phrases::{any, app_name, capital, verb},
};
use crate::{
    model::{Level, Reason, Rule},
    policy::{decide::share_needed, logic::Logic, reach::walk},
};

impl Case<'_, '_> {
    pub(super) fn share_findings(&self) -> Vec<Finding> {
        let allowed = self.decision.allowed();
        // Whoever is allowed needs no word on what does not count, but each other way in matters to a revocation.
        let telling = self.shares.iter().filter(|held| !allowed || held.standing == Standing::Enough);
        let mut shown: Vec<PathShare> = telling.clone().take(MOST_SHARES_SHOWN).copied().collect();
        let left_out = telling.count() - shown.len();
        if self.decision.reason == Reason::NoShare {
            shown.extend(near_misses(self.subject, self.object));
        }

        let mut findings = Vec::new();
        for (index, held) in shown.iter().enumerate() {
            findings.push(self.standing_of(held));
            if shown.iter().take(index).all(|earlier| earlier.principal() != held.principal()) {
                findings.extend(held.principal().and_then(|group| self.names.membership(self.user, group)));
            }
            if index == 0 && held.reaches() && held.on != self.object {
                let text = format!("That is inherited: {}.", self.names.path(held.on, self.object));
                findings.push(self.names.finding(Rule::R2, text, Some(held.on), None));
            }
            if let Some(list) = held.listed_on.filter(|_| index == 0 && held.reaches()) {
                let name = capital(&self.names.object(list));
                let text = format!("{name} lists what it inherits, and nothing else from above reaches it.");
                findings.push(self.names.finding(Rule::R8, text, Some(list), None));
            }
        }
        if left_out > 0 {
            let text = if allowed { "would also be enough" } else { "do not change the answer" };
            findings.push(self.finding(Rule::R2, format!("Further shares that {text}: {left_out}.")));
        }
        if !allowed && !self.shares.iter().any(PathShare::reaches) {
            findings.push(self.nothing_reaches());
        }
        if self.decision.reason != Reason::Administrator {
            findings.push(self.requirement());
        }
        findings
    }

    /// `the project "Spring launch" is shared with the team "Editors" at view`.
    pub(super) fn statement_of(&self, held: &PathShare) -> String {
        let on = self.names.object(held.on);
        let Some(share) = held.share else { return format!("{on} is visible system-wide") };
        let (holder, level) = (self.names.principal(share.principal), share.level);
        match held.listed_on {
            None => format!("{on} is shared with {holder} at {level}"),
            Some(list) if list == held.on => {
                format!("{on} is shared with {holder} at {level} by its list of inherited shares")
            }
            Some(list) => {
                let list = self.names.object(list);
                format!("{on} is shared with {holder}, and {list} lists that as inherited at {level}")
            }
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

    fn standing_of(&self, held: &PathShare) -> Finding {
        let (rule, verdict) = self.verdict_on(held);
        let text = format!("{}, {verdict}.", capital(&self.statement_of(held)));
        self.names.finding(rule, text, Some(held.on), held.principal())
    }

    /// `which is too low`.
    pub(super) fn verdict_on(&self, held: &PathShare) -> (Rule, String) {
        let (who, app) = (self.who(), app_name(self.app));
        let counting_rule = if held.share.is_some() { Rule::R2 } else { Rule::R4 };
        match held.standing {
            Standing::Enough if self.decision.allowed() => (counting_rule, "which is enough".to_owned()),
            Standing::Enough => (counting_rule, "which would otherwise be enough".to_owned()),
            Standing::Withheld => (Rule::R6, format!("but that share withholds {}", self.action)),
            Standing::TooLow if held.share.is_none() => (Rule::D3, "which gives only view".to_owned()),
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
            Standing::NotListed(at) => (
                Rule::R8,
                format!("but that is not among the inherited shares that {} lists", self.names.object(at)),
            ),
            Standing::SourceEnded => {
                (Rule::R8, "but the share that this came from has ended, or is no longer above".to_owned())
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
