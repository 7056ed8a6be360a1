//! The known templates, as a radix tree whose edges may start with a field.
//!
//! Walking it compares a record's literal text a vector at a time, and reads only the fields. That is far quicker than
//! scanning the record, and nearly all records of a log fit a template that is known.

use std::ops::Range;

use hashbrown::HashMap;

use super::field::{Content, Field, Part, Span, Text};
use super::interner::Interner;
use crate::codec::methods::columns::value::Value;
use crate::simd::Vector;
use crate::wire::bytes::{common_prefix, window};

/// No node but the root has this number, and the root is nobody's child.
const NONE: u32 = 0;

/// So many children with no field are listed in their parent, which then fills a cache line.
const NEAR: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Node {
    /// The edge that leads here: a field or none, and then literal text.
    field: Option<Field>,
    start: u32,
    len: u32,
    first_byte: u8,
    /// The first child whose edge has a field, and the next such child of this node's parent.
    first_field: u32,
    next_field: u32,
    /// The template that ends here, from 1.
    template: u32,
    /// The first few children whose edges have no field, and their first bytes.
    children: [u32; NEAR],
    bytes: [u8; NEAR],
}

pub(super) struct Trie {
    nodes: Vec<Node>,
    /// The literal text of all edges, which stays in the cache as the block would not. It ends with `PADDING`.
    literals: Vec<u8>,
    /// Any further such children, by their eldest sibling and their first byte.
    by_byte: HashMap<u64, u32>,
}

#[inline(always)]
fn key(eldest: u32, byte: u8) -> u64 {
    u64::from(eldest) << 8 | u64::from(byte)
}

const PADDING: [u8; 32] = [0; 32];

/// A walk that comes to a dead end goes back to the latest of so many choices, and tries what it passed over.
const MAX_CHOICES: usize = 8;

/// A node with children that have not been tried, from `child` on, and how far the walk had come there.
#[derive(Clone, Copy, Default)]
struct Choice {
    node: u32,
    child: u32,
    at: u32,
    values: u32,
}

impl Trie {
    pub(super) fn new() -> Self {
        Self { nodes: vec![Node::default()], literals: PADDING.into(), by_byte: HashMap::new() }
    }

    /// The child of `node` whose edge has no field and starts with `byte`.
    #[inline(always)]
    fn literal_child(&self, node: &Node, byte: u8) -> Option<u32> {
        const ONES: u64 = 0x0101_0101_0101_0101;
        let others = u64::from_le_bytes(node.bytes) ^ (ONES * u64::from(byte));
        match node.children.get((others.wrapping_sub(ONES) & !others & ONES << 7).trailing_zeros() as usize / 8) {
            Some(&child) => (child != NONE).then_some(child),
            None if node.children[NEAR - 1] == NONE => None,
            None => self.by_byte.get(&key(node.children[0], byte)).copied(),
        }
    }

    /// Whether the literal text of `edge` is at `at`.
    #[inline(always)]
    fn is_at<V: Vector>(&self, edge: &Node, text: &[u8], mut at: usize) -> bool {
        let (mut start, mut len) = (edge.start as usize, edge.len as usize);
        if len == 1 {
            return text.get(at) == Some(&edge.first_byte);
        }
        while let (Some(these), Some(those)) = (text.get(at..at + 32), self.literals.get(start..start + 32)) {
            let equal = V::equal_mask(&window(these, 0), &window(those, 0)).trailing_ones() as usize;
            if equal >= len || equal < 32 {
                return equal >= len;
            }
            (start, at, len) = (start + 32, at + 32, len - 32);
        }
        text[at..].starts_with(&self.literals[start..start + len])
    }

    /// About the bytes that it takes.
    pub(super) fn memory(&self) -> usize {
        size_of_val(&self.nodes[..]) + self.literals.len()
    }

    /// Appends the values and the spans of the record at `at`, and gives its template and its end. If it fits none, any
    /// that were appended are of no use.
    #[inline(always)]
    pub(super) fn walk<V: Vector>(
        &self,
        text: &Text,
        mut at: usize,
        strings: &mut Interner,
        values: &mut Vec<Value>,
        spans: &mut Vec<Span>,
    ) -> Option<(usize, usize)> {
        let (mut choices, mut count, mut retries) = ([Choice::default(); MAX_CHOICES], 0usize, MAX_CHOICES);
        let (mut number, mut node) = (0, &self.nodes[0]);
        let mut child = node.first_field;
        loop {
            while child != NONE {
                let edge = &self.nodes[child as usize];
                let field = edge.field?;
                if let Some((content, end)) = text.read::<V>(field, at)
                    && self.is_at::<V>(edge, text.bytes, end)
                {
                    if edge.next_field | node.children[0] != NONE {
                        // When they are too many, the latest takes the place of the one before.
                        count = count.min(MAX_CHOICES - 1);
                        choices[count] =
                            Choice { node: number, child: edge.next_field, at: at as u32, values: values.len() as u32 };
                        count += 1;
                    }
                    spans.push(Span { field, place: at as u32..end as u32 });
                    values.push(match content {
                        Content::Number(value) => value,
                        Content::String(range) => strings.intern(text.bytes, range),
                    });
                    (number, node, at, child) = (child, edge, end + edge.len as usize, edge.first_field);
                } else {
                    child = edge.next_field;
                }
            }
            if let Some(next) = self.literal_child(node, text.byte(at)) {
                let edge = &self.nodes[next as usize];
                if self.is_at::<V>(edge, text.bytes, at) {
                    (number, node, at, child) = (next, edge, at + edge.len as usize, edge.first_field);
                    continue;
                }
            }
            if node.template > 0 {
                return Some((node.template as usize - 1, at));
            }
            (count, retries) = (count.checked_sub(1)?, retries.checked_sub(1)?);
            let choice = choices[count];
            spans.truncate(spans.len() - (values.len() - choice.values as usize));
            values.truncate(choice.values as usize);
            (number, node, at, child) =
                (choice.node, &self.nodes[choice.node as usize], choice.at as usize, choice.child);
        }
    }

    /// Gives the template that has `parts` and then the literal `tail`. If there is none, that is `new` from now on.
    pub(super) fn insert(&mut self, text: &[u8], parts: &[Part], tail: Range<usize>, new: usize) -> usize {
        let mut literals = parts.iter().map(|part| part.literal.clone()).chain([tail]);
        let mut node = self.add_literal(text, 0, literals.next().unwrap_or_default());
        for (part, literal) in parts.iter().zip(literals) {
            node = self.add_field(text, node, part.field, literal);
        }
        let template = &mut self.nodes[node as usize].template;
        if *template == 0 {
            *template = new as u32 + 1;
        }
        *template as usize - 1
    }

    fn add_edge(&mut self, literal: &[u8]) -> Node {
        let start = self.literals.len() - PADDING.len();
        self.literals.truncate(start);
        self.literals.extend_from_slice(literal);
        self.literals.extend_from_slice(&PADDING);
        Node {
            start: start as u32,
            len: literal.len() as u32,
            first_byte: literal.first().copied().unwrap_or(0),
            ..Node::default()
        }
    }

    fn add_node(&mut self, node: Node) -> u32 {
        self.nodes.push(node);
        self.nodes.len() as u32 - 1
    }

    fn add_literal_child(&mut self, parent: u32, child: Node) -> u32 {
        let (added, byte) = (self.add_node(child), child.first_byte);
        let parent = &mut self.nodes[parent as usize];
        match parent.children.iter().position(|&child| child == NONE) {
            Some(free) => (parent.children[free], parent.bytes[free]) = (added, byte),
            None => _ = self.by_byte.insert(key(parent.children[0], byte), added),
        }
        added
    }

    fn add_field(&mut self, text: &[u8], parent: u32, field: Field, literal: Range<usize>) -> u32 {
        let (mut before, mut child) = (NONE, self.nodes[parent as usize].first_field);
        while child != NONE && self.nodes[child as usize].field < Some(field) {
            (before, child) = (child, self.nodes[child as usize].next_field);
        }
        if child != NONE && self.nodes[child as usize].field == Some(field) {
            let rest = self.follow(text, child, literal);
            return self.add_literal(text, child, rest);
        }
        let edge = self.add_edge(&text[literal]);
        let added = self.add_node(Node { field: Some(field), next_field: child, ..edge });
        match before {
            NONE => self.nodes[parent as usize].first_field = added,
            _ => self.nodes[before as usize].next_field = added,
        }
        added
    }

    fn add_literal(&mut self, text: &[u8], mut node: u32, mut literal: Range<usize>) -> u32 {
        while !literal.is_empty() {
            let Some(child) = self.literal_child(&self.nodes[node as usize], text[literal.start]) else {
                let edge = self.add_edge(&text[literal]);
                return self.add_literal_child(node, edge);
            };
            (node, literal) = (child, self.follow(text, child, literal));
        }
        node
    }

    /// Follows `literal` along the edge to `node`, which is cut short where they part. Gives the rest of `literal`.
    fn follow(&mut self, text: &[u8], node: u32, literal: Range<usize>) -> Range<usize> {
        let old = self.nodes[node as usize];
        let shared =
            common_prefix(&self.literals[old.start as usize..][..old.len as usize], &text[literal.clone()]) as u32;
        if shared < old.len {
            self.nodes[node as usize] =
                Node { len: shared, first_field: NONE, template: 0, children: [NONE; _], ..old };
            let (start, len) = (old.start + shared, old.len - shared);
            self.add_literal_child(
                node,
                Node { field: None, start, len, first_byte: self.literals[start as usize], next_field: NONE, ..old },
            );
        }
        literal.start + shared as usize..literal.end
    }
}
