//! Every way in which a transaction can be wrong.

use sidegate::model::Rule;

macro_rules! breaches {
    ($($name:ident $rule:expr),+ $(,)?) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
        pub enum Breach { $($name),+ }

        impl Breach {
            pub const ALL: &[Self] = &[$(Self::$name),+];

            /// The rule that a refusal should name.
            pub fn rule(self) -> Option<Rule> {
                match self { $(Self::$name => $rule),+ }
            }
        }
    };
}

breaches! {
    AbsentObject Some(Rule::S1),
    AbsentParent Some(Rule::S1),
    AbsentPrincipal Some(Rule::S1),
    AbsentGroup Some(Rule::S1),
    AbsentAccessLevel Some(Rule::S1),
    WrongParent Some(Rule::S1),
    ObjectCycle Some(Rule::S1),
    GroupCycle Some(Rule::S1),
    KindChanged Some(Rule::S1),
    ApprovalOfOtherKind Some(Rule::S1),
    StorageUnstated Some(Rule::S2),
    StorageContradicted Some(Rule::S2),
    StorageInUse Some(Rule::S2),
    MovedToOtherStorage Some(Rule::S3),
    SystemMarkOnOtherKind Some(Rule::S4),
    ShareOnEnterpriseContent Some(Rule::S6),
    FlagOnEnterpriseContent Some(Rule::S6),
    ShareOnTemplateTask Some(Rule::S6),
    FlagOnTemplateTask Some(Rule::S6),
    ContributeOnOtherKind Some(Rule::S6),
    StorageAgainstMode Some(Rule::S7),
    ModeAgainstStorage Some(Rule::S7),
    LevelAgainstMode Some(Rule::S7),
    LevelInUse Some(Rule::S8),
    IdOfTheOtherSort Some(Rule::S9),
    IdIsAnAlias Some(Rule::S9),
    AliasTaken Some(Rule::S9),
    NamedByAlias Some(Rule::S9),
    ObjectNamedByAlias Some(Rule::S10),
    ObjectAliasTaken Some(Rule::S10),
    NotWithholdable Some(Rule::R6),
    BuiltInLevel Some(Rule::L1),
    SystemFolderIdTooLong None,
    TwoGrantsForOne None,
    TreeTooDeep None,
    GroupsTooDeep None,
    SequenceGap None,
    OtherRevision None,
}

/// All that is wrong with one update.
#[derive(Default)]
pub struct Breaches(pub Vec<Breach>);

impl Breaches {
    pub fn note(&mut self, broken: bool, breach: Breach) {
        if broken {
            self.0.push(breach);
        }
    }

    pub fn none(&self) -> bool {
        self.0.is_empty()
    }
}
