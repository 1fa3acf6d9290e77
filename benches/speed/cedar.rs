//! The same organisation and the `view` rule in Cedar, with all the work done ahead that can be.
//!
//! Each shared object is an `Acl` entity, and a user's parents are the `Acl`s that they hold, groups already
//! expanded. A document lists the `Acl`s that reach it, inheritance already walked. Requests are prebuilt.

use std::collections::{HashMap, HashSet};

use cedar_policy::{
    Authorizer, Context, Decision, Entities, Entity, EntityId, EntityTypeName, EntityUid, PolicySet, Request,
    RestrictedExpression,
};
use sidegate::model::{Kind, Storage};

use crate::{org::Org, workload::Asked};

const POLICY: &str =
    r#"permit (principal, action == Action::"view", resource) when { principal in resource.readers };"#;

pub struct Cedar {
    policies: PolicySet,
    entities: Entities,
    authorizer: Authorizer,
    requests: Vec<Request>,
}

impl Cedar {
    pub fn new(org: &Org, questions: &[Asked]) -> Self {
        let [acl, user, document, action] = ["Acl", "User", "Document", "Action"].map(|name| {
            let name: EntityTypeName = name.parse().unwrap();
            move |id: &str| EntityUid::from_type_name_and_id(name.clone(), EntityId::new(id))
        });
        let mut held: Vec<Vec<EntityUid>> = vec![Vec::new(); org.principals.len()];
        let mut entities = Vec::new();
        for (index, item) in org.objects.iter().enumerate() {
            for &(principal, _) in org.shares_on(index) {
                held[principal].push(acl(&index.to_string()));
            }
            if item.kind == Kind::Document {
                let readers = reaching(org, index)
                    .map(|above| RestrictedExpression::new_entity_uid(acl(&above.to_string())));
                let attributes =
                    HashMap::from([("readers".to_owned(), RestrictedExpression::new_set(readers))]);
                entities.push(Entity::new(document(&item.id()), attributes, HashSet::new()).unwrap());
            }
        }
        // Parents come first, so each group's list is complete before a member copies it.
        for (index, member) in org.principals.iter().enumerate() {
            let from_groups: Vec<EntityUid> =
                member.member_of.iter().flat_map(|&group| held[group].clone()).collect();
            held[index].extend(from_groups);
            if org.users.contains(&index) {
                entities.push(Entity::new_no_attrs(user(&member.id()), held[index].drain(..).collect()));
            }
        }
        let request = |asked: &Asked| {
            Request::new(user(&asked.user), action("view"), document(&asked.document), Context::empty(), None)
                .unwrap()
        };
        Self {
            policies: POLICY.parse().unwrap(),
            entities: Entities::from_entities(entities, None).unwrap(),
            authorizer: Authorizer::new(),
            requests: questions.iter().map(request).collect(),
        }
    }

    pub fn allows(&self, question: usize) -> bool {
        self.authorizer.is_authorized(&self.requests[question], &self.policies, &self.entities).decision()
            == Decision::Allow
    }
}

/// The shared objects whose shares reach a document (R2, R3).
fn reaching(org: &Org, document: usize) -> impl Iterator<Item = usize> {
    let (mut ended, mut work_items) = (false, 0);
    org.lineage(document).filter(move |&above| {
        let item = &org.objects[above];
        work_items += usize::from(item.kind.is_work_item());
        let passed_over = item.kind.is_work_item() && work_items > 1 && item.storage == Storage::Enterprise;
        let reaches = !ended && !passed_over && !org.shares_on(above).is_empty();
        ended |= item.inheritance_off;
        reaches
    })
}
