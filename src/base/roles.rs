//! The roles that a base can play. A role adds a variant here, and an arm to each function.

use std::sync::Arc;

use super::Bases;
use super::bytes::BytesView;
use super::genome::{self, GenomeView, Use};
use super::handle::Base;
use super::lookup::Check;
use super::name::{BaseName, Role};
use super::state::StateView;
use crate::codec::Context;
use crate::codec::adaptive::TextModel;
use crate::error::Error;

/// A base in the role that it plays for one block.
#[derive(Clone)]
pub(crate) struct Resolved {
    pub base: Base,
    view: RoleView,
}

#[derive(Clone)]
enum RoleView {
    Bytes(Arc<BytesView>),
    State(Arc<StateView>),
    Sequences(Arc<GenomeView>),
}

impl Resolved {
    /// Picks the role in which the first of `bases` serves `block`. Gives nothing if there is no base.
    pub(crate) fn for_encoding(bases: &Bases, block: &[u8]) -> Result<Option<Self>, Error> {
        let Some(base) = bases.given.first() else { return Ok(None) };
        let resolved = |view| Ok(Some(Self { base: base.clone(), view }));

        // A genome serves FASTQ, SAM and BAM as `Role::Sequences`.
        match genome::use_for(block, base, bases)? {
            Use::Reference(view) => return resolved(RoleView::Sequences(view)),
            Use::Nothing => return Ok(None),
            Use::Other => {}
        }

        // The archive of a like log serves text as `Role::Archive`.
        if let Some(view) = StateView::for_encoding(base, bases, Some(block))? {
            return resolved(RoleView::State(view));
        }

        resolved(RoleView::Bytes(base.view(bases)?.expect("every base has bytes")))
    }

    /// Finds the base that a block names. A role whose blocks can't tell a wrong base must ask for `Check::Digest`.
    pub(crate) fn for_decoding(bases: &Bases, name: &BaseName, check: Check) -> Result<Self, Error> {
        let (base, view) = match name.role {
            Role::Bytes => bases.find(name, check).map(|(base, view)| (base, RoleView::Bytes(view)))?,
            Role::Sequences => {
                genome::find(bases, name, check).map(|(base, view)| (base, RoleView::Sequences(view)))?
            }

            Role::Archive => {
                let (base, view) = bases.find::<StateView>(name, Check::Digest)?;
                (base, RoleView::State(view.prepared()?))
            }
        };
        Ok(Self { base, view })
    }

    /// The name for the head of a block that was coded with this base.
    pub(crate) fn name(&self) -> Result<BaseName, Error> {
        match &self.view {
            RoleView::Bytes(view) => self.base.name(&**view),
            RoleView::State(view) => self.base.name(&**view),
            RoleView::Sequences(view) => self.base.name(&**view),
        }
    }

    /// What the codec is told of the base. Copies are a prefilter, so for them it is told nothing.
    pub(crate) fn context(&self) -> Context<'_> {
        match &self.view {
            RoleView::Bytes(_) => Context::default(),
            RoleView::State(view) => Context { text_model: view.model(), ..Context::default() },
            RoleView::Sequences(view) => Context { reference: Some(&**view), ..Context::default() },
        }
    }

    /// The bytes to copy from, if that is the role.
    pub(crate) fn bytes(&self) -> Option<&Arc<BytesView>> {
        match &self.view {
            RoleView::Bytes(view) => Some(view),
            _ => None,
        }
    }

    /// The first of `bases`, if frames can go on from it.
    pub(crate) fn for_frames(bases: &Bases) -> Result<Option<Self>, Error> {
        let Some(base) = bases.given.first() else { return Ok(None) };
        let view = StateView::for_encoding(base, bases, None)?;
        Ok(view.map(|view| Self { base: base.clone(), view: RoleView::State(view) }))
    }

    /// The model for the first frame of a block.
    pub(crate) fn first_model(base: Option<&Self>) -> TextModel {
        base.and_then(|base| base.context().text_model).map_or_else(TextModel::new, TextModel::clone)
    }
}
