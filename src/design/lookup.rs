//! Finds the design's objects by their full names.

use rustc_hash::FxHashMap;

use super::{Design, InstanceId, PinId, PortId, display_path};
use crate::base::index::ids;

/// Objects of one kind: by the path as it prints, and by the name of a bus for all its bits.
pub struct Index<T>(FxHashMap<String, Vec<T>>);

impl<T: Copy> Index<T> {
    /// Each item is a path, whether it is a bit of a bus, and the object.
    pub fn new(items: impl Iterator<Item = (String, bool, T)>) -> Self {
        let mut objects: FxHashMap<String, Vec<T>> = FxHashMap::default();
        for (path, is_bit, object) in items {
            let printed = display_path(&path);
            if let Some((bus, _)) = printed.rsplit_once('[').filter(|_| is_bit) {
                objects.entry(bus.to_owned()).or_default().push(object);
            }
            objects.entry(printed).or_default().push(object);
        }
        Index(objects)
    }

    /// The objects with this name, which has no escapes.
    pub fn named(&self, name: &str) -> impl Iterator<Item = T> + use<'_, T> {
        self.0.get(name).into_iter().flatten().copied()
    }
}

impl Design {
    pub fn port_index(&self) -> Index<PortId> {
        Index::new(
            ids(self.ports.len())
                .map(|id: PortId| (self.path(&self.ports[id].name), self.ports[id].name.bit.is_some(), id)),
        )
    }

    pub fn instance_index(&self) -> Index<InstanceId> {
        Index::new(
            ids(self.instances.len()).map(|id: InstanceId| (self.path(&self.instances[id].name), false, id)),
        )
    }

    /// Each name's position in [`Design::net_names`].
    pub fn net_index(&self) -> Index<usize> {
        let names = self.net_names.iter().enumerate();
        Index::new(names.map(|(at, (name, _))| (self.path(name), name.bit.is_some(), at)))
    }

    pub fn pin_named(&self, instance: InstanceId, name: &str) -> Option<PinId> {
        self.cell(instance).pin(name).map(|index| self.pin(instance, index))
    }
}
