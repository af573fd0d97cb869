//! Each part of each component, in one flat array for the kernels and the cache.

use std::ops::{Index, IndexMut};

use super::labelled::Label;
use super::labels::{Component, Components, Part};

/// The conservative or the dissipative part of one component.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channel(pub Part, pub Component);

impl Channel {
    pub const COUNT: usize = Part::COUNT * Component::COUNT;

    #[inline(always)]
    fn index(self) -> usize {
        self.0.index() * Component::COUNT + self.1.index()
    }
}

/// A value for each [`Channel`]: the conservative ones, then the dissipative ones.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Channels<V>(pub [V; Channel::COUNT]);

impl<V> Channels<V> {
    #[inline(always)]
    pub fn new(conservative: Components<V>, dissipative: Components<V>) -> Self {
        let [Components { field, t, r, phi, theta }, other] = [conservative, dissipative];
        Self([field, t, r, phi, theta, other.field, other.t, other.r, other.phi, other.theta])
    }

    pub fn from_fn(mut value: impl FnMut(Channel) -> V) -> Self {
        let mut of_part = |part| Components::from_fn(|component| value(Channel(part, component)));
        Self::new(of_part(Part::Conservative), of_part(Part::Dissipative))
    }

    pub fn part(&self, part: Part) -> Components<&V> {
        Components::from_fn(|component| &self[Channel(part, component)])
    }

    pub fn map<W>(&self, change: impl FnMut(&V) -> W) -> Channels<W> {
        Channels(self.0.each_ref().map(change))
    }
}

impl<V> Index<Channel> for Channels<V> {
    type Output = V;

    #[inline(always)]
    fn index(&self, channel: Channel) -> &V {
        &self.0[channel.index()]
    }
}

impl<V> IndexMut<Channel> for Channels<V> {
    fn index_mut(&mut self, channel: Channel) -> &mut V {
        &mut self.0[channel.index()]
    }
}
