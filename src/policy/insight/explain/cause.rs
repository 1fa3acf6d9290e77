//! What decided: as a clause for the summary, and as a finding where no share could have helped.

use super::{
    Case, Finding,
    levels::{setting, withholding},
    phrases::{any, app_name, capital, noun, verb},
};
use crate::{
    graph::ObjectSlot,
    model::{Access, Action, Kind, License, Reason, Rule},
    policy::decide::{app_offers, applies, setting_needed},
};

impl Case<'_, '_> {
    pub(super) fn cause(&self) -> String {
        let (app, action, kind) = (app_name(self.app), self.action, self.node.kind);
        let best = self.shares.first().map(|held| self.statement_of(held)).unwrap_or_default();
        match self.decision.reason {
            Reason::Shared | Reason::SystemWide => best,
            Reason::Administrator => "an administrator needs no share".to_owned(),
            Reason::Approval => {
                self.approval_role().map(|part| self.statement_of_role(&part)).unwrap_or_default()
            }
            Reason::NotApplicable => format!("{action} does not apply to {}", any(kind)),
            Reason::NotInThisApp => format!("{app} does not offer {action} on {}", any(kind)),
            Reason::NoShare => match self.shares.first() {
                Some(held) => format!("{best}, {}", self.verdict_on(held).1),
                None => "no share reaches it".to_owned(),
            },
            Reason::ShareTooLow => format!("{best}, and this takes {}", self.levels_needed()),
            Reason::ActionWithheld => format!("{best}, with {action} withheld"),
            Reason::AccessLevel if self.is_withheld_by_level() => withholding(self.subject, kind, action),
            Reason::AccessLevel => self.setting_on(self.short_setting().0),
            Reason::AnchorHidden => {
                let anchor = self.subject.graph.objects()[self.anchor()].kind;
                format!("it belongs to {}, and {}", any(anchor), self.setting_on(anchor))
            }
            Reason::License => {
                format!("the {} licence may not {} it", self.subject.level.license, verb(action))
            }
            Reason::EnterpriseContent => "enterprise content has no shares of its own".to_owned(),
            Reason::NotApprover => "they are not an approver of it".to_owned(),
            reason @ (Reason::UnknownUser | Reason::UnknownObject | Reason::UserDeactivated) => {
                reason.name().replace('_', " ")
            }
        }
    }

    /// What denies the action whatever the shares are.
    pub(super) fn obstacles(&self) -> Vec<Finding> {
        let (who, app, action, kind) = (self.who(), app_name(self.app), self.action, self.node.kind);
        let text = match self.decision.reason {
            Reason::NotApplicable => {
                let kinds = Kind::ALL.iter().filter(|&&kind| applies(action, kind)).map(|&kind| noun(kind));
                format!("The action {action} applies only to: {}.", kinds.collect::<Vec<_>>().join(", "))
            }
            Reason::NotInThisApp if app_offers(self.app, action, kind) => {
                "Outside Workfront, enterprise content is shared only by a review link in Frame.io."
                    .to_owned()
            }
            Reason::NotInThisApp => {
                let offered = Action::ALL.iter().filter(|&&action| app_offers(self.app, action, kind));
                let offered = offered.map(|action| action.name()).collect::<Vec<_>>().join(" and ");
                format!("In {app} {} offers only {offered}, to administrators too.", any(kind))
            }
            Reason::AccessLevel if self.is_withheld_by_level() => {
                let withholding = capital(&withholding(self.subject, kind, action));
                let setting = capital(&self.setting_on(kind));
                return vec![
                    self.finding(Rule::L7, format!("{withholding}, whatever is shared with {who}.")),
                    self.finding(Rule::L1, format!("{setting}, which would otherwise permit it.")),
                ];
            }
            Reason::AccessLevel => {
                let (short, needed) = self.short_setting();
                let needed = if needed == Access::Edit { "edit" } else { "view or edit" };
                let (verb, kind, setting) = (verb(action), any(kind), setting(short));
                format!(
                    "To {verb} {kind}, {who} needs {needed} on {setting}, but {}.",
                    self.setting_on(short)
                )
            }
            Reason::AnchorHidden => {
                let setting = setting(self.subject.graph.objects()[self.anchor()].kind);
                let anchor = self.names.object(self.anchor());
                format!(
                    "In Workfront enterprise content is reached through {anchor}, so {who} needs view on {setting}."
                )
            }
            Reason::License => {
                let license = self.subject.level.license;
                let what = if license == License::External { "anything".to_owned() } else { any(kind) };
                format!(
                    "{who} has {}, whose {license} licence may never {} {what}.",
                    self.access_level(),
                    verb(action)
                )
            }
            Reason::EnterpriseContent => {
                format!(
                    "Not even an administrator can share it: share {} instead.",
                    self.names.object(self.anchor())
                )
            }
            Reason::NotApprover => {
                "Only an approver may approve: no share or access level gives that.".to_owned()
            }
            _ => return Vec::new(),
        };
        vec![self.finding(self.decision.reason.rule(), text)]
    }

    /// L7: the setting is high enough, but the access level withholds this one action.
    fn is_withheld_by_level(&self) -> bool {
        let (subject, kind) = (self.subject, self.node.kind);
        let may_add = self.action != Action::AddDocument || subject.access(Kind::Document) == Access::Edit;
        subject.withholds(kind, self.action) && subject.access(kind) >= setting_needed(self.action) && may_add
    }

    fn anchor(&self) -> ObjectSlot {
        self.subject.graph.anchor(self.object).unwrap_or(self.object)
    }
}
