//! Typed indices, and lists of lists that are stored flat.

/// Declares a newtype that indexes a `Vec` or a slice.
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> usize {
                id.0 as usize
            }
        }

        impl<T> std::ops::Index<$name> for Vec<T> {
            type Output = T;
            fn index(&self, id: $name) -> &T {
                &self.as_slice()[id.0 as usize]
            }
        }

        impl<T> std::ops::IndexMut<$name> for Vec<T> {
            fn index_mut(&mut self, id: $name) -> &mut T {
                &mut self.as_mut_slice()[id.0 as usize]
            }
        }
    };
}
pub(crate) use index_type;

/// The indices of a list of `count` items.
pub fn ids<I: From<usize>>(count: usize) -> impl DoubleEndedIterator<Item = I> + Clone {
    (0..count).map(I::from)
}

/// Appends `item` and returns its index.
pub fn push<I: From<usize>, T>(list: &mut Vec<T>, item: T) -> I {
    list.push(item);
    I::from(list.len() - 1)
}

/// A list of items for each key, in two allocations.
#[derive(Clone, Debug)]
pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    /// Groups items by their key, below `keys`, and keeps their order within a key.
    pub fn group<K: Into<usize>>(keys: usize, pairs: impl Iterator<Item = (K, T)> + Clone) -> Self {
        let Some((_, any)) = pairs.clone().next() else {
            return Self { starts: vec![0; keys + 1], items: Vec::new() };
        };
        let mut starts = vec![0u32; keys + 1];
        for (key, _) in pairs.clone() {
            starts[key.into() + 1] += 1;
        }
        for key in 0..keys {
            starts[key + 1] += starts[key];
        }
        let mut items = vec![any; starts[keys] as usize];
        let mut next = starts.clone();
        for (key, item) in pairs {
            let slot = &mut next[key.into()];
            items[*slot as usize] = item;
            *slot += 1;
        }
        Self { starts, items }
    }

    /// Appends the list of the next key.
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(self.items.len() as u32);
    }

    pub fn get(&self, key: impl Into<usize>) -> &[T] {
        let key = key.into();
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }

    pub fn keys(&self) -> usize {
        self.starts.len() - 1
    }
}
