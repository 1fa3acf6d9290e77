//! What no source settles about Workfront's API. Each point is a switch, so that tests can run it both ways.

macro_rules! switches {
    ($($(#[$doc:meta])+ $name:ident,)+) => {
        #[derive(Clone, Copy, Debug, Default)]
        pub struct Unconfirmed { $($(#[$doc])+ pub $name: bool),+ }

        impl Unconfirmed {
            /// Sets each switch by the next call.
            pub fn from_fn(mut next: impl FnMut() -> bool) -> Self {
                Self { $($name: next()),+ }
            }
        }
    };
}

switches! {
    /// Only one of a container's two storage flags tells its storage. The other says the opposite.
    flags_disagree,
    /// That one is `isCscProject`, and not `isEsmDocStorageEnabled`.
    csc_flag_decides,
    /// A storage flag that is not true is null.
    flags_are_null,
    /// System-wide sharing reads back as a rule for the customer. Otherwise nothing shows it.
    system_wide_is_a_rule,
    /// A share with a company is not listed.
    company_rules_are_hidden,
    /// A rule that a document has from a folder names the document's own object as its ancestor.
    folders_are_not_named,
    /// The metadata has no labels for licences and restrictions.
    codes_have_no_labels,
    /// Legacy approvals have two-letter statuses.
    short_statuses,
    /// `isPrivate` is true on every document, and not only on those that inherit nothing.
    every_document_is_private,
    /// A document in several folders of its object inherits from all, and not only from the first.
    every_folder_counts,
    /// `GROUP.parentID` cannot be read. The metadata never lists it.
    group_parent_is_hidden,
    /// A change moves `lastUpdateDate` or `lastModDate`.
    changes_are_dated,
    /// A work item's enterprise folder has the container's own folder as its `parentID`.
    item_folders_have_a_parent,
    /// A container's own folder has the container's `esmID`.
    own_folder_shares_its_id,
    /// `DOCAPL` takes a filter by `ID`.
    approvals_filter_by_id,
    /// Enterprise documents list no rules.
    enterprise_lists_are_empty,
    /// Enterprise documents do not list the rules of tasks above their own, which do not reach them.
    higher_tasks_are_not_listed,
    /// A document lists an inherited `LIMITED_EDIT` as `DELETE`.
    contribute_is_listed_as_manage,
    /// An owner manages with no rule.
    owners_manage,
}
