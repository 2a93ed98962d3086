//! Provides lists whose indices have a type of their own, so that one kind of id cannot index the list of another. It
//! also gives enums the words by which files and messages know their values.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Index, IndexMut};

/// An index into a [`List`].
pub trait Id: Copy {
    fn new(index: usize) -> Self;
    fn index(self) -> usize;
}

/// Defines a new type of [`Id`].
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);

        impl $crate::common::ids::Id for $name {
            fn new(index: usize) -> Self {
                Self(index as u32)
            }

            fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

/// A vector of `T` that only ids of the type `I` can index.
#[derive(Debug, Clone)]
pub struct List<I, T>(Vec<T>, PhantomData<I>);

impl<I: Id, T> List<I, T> {
    pub fn add(&mut self, item: T) -> I {
        self.0.push(item);
        I::new(self.0.len() - 1)
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = I> + Clone + use<I, T> {
        (0..self.0.len()).map(I::new)
    }

    pub fn entries(&self) -> impl Iterator<Item = (I, &T)> + Clone {
        self.ids().zip(&self.0)
    }

    /// A list with one entry for each entry of this one.
    pub fn map<U>(&self, entry: impl FnMut(&T) -> U) -> List<I, U> {
        self.0.iter().map(entry).collect()
    }
}

impl<I, T> Default for List<I, T> {
    fn default() -> Self {
        Self(Vec::new(), PhantomData)
    }
}

impl<I, T> FromIterator<T> for List<I, T> {
    fn from_iter<A: IntoIterator<Item = T>>(items: A) -> Self {
        Self(items.into_iter().collect(), PhantomData)
    }
}

impl<I, T> Deref for List<I, T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<I, T> DerefMut for List<I, T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}

impl<I: Id, T> Index<I> for List<I, T> {
    type Output = T;

    fn index(&self, id: I) -> &T {
        &self.0[id.index()]
    }
}

impl<I: Id, T> IndexMut<I> for List<I, T> {
    fn index_mut(&mut self, id: I) -> &mut T {
        &mut self.0[id.index()]
    }
}

/// Gives a field-less enum the words by which files and messages know its values.
macro_rules! keywords {
    ($(#[$doc:meta])* pub enum $name:ident { $($(#[$note:meta])* $value:ident = $word:literal,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub enum $name { $($(#[$note])* $value,)+ }

        impl $crate::common::ids::Keyword for $name {
            const ALL: &[Self] = &[$(Self::$value,)+];

            fn word(self) -> &'static str {
                match self { $(Self::$value => $word,)+ }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::common::ids::Keyword::word(*self))
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str($crate::common::ids::Keyword::word(*self))
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_str($crate::common::ids::KeywordVisitor(std::marker::PhantomData))
            }
        }
    };
}
pub(crate) use keywords;

/// An enum whose values each have a word. `keywords!` implements it.
pub trait Keyword: Copy + 'static {
    const ALL: &[Self];

    fn word(self) -> &'static str;

    /// Reads a word in any letter case. A space or an underscore may stand for a hyphen.
    fn parse(text: &str) -> Option<Self> {
        let normalised = |text: &str| text.trim().to_lowercase().replace([' ', '_'], "-");
        let text = normalised(text);
        Self::ALL.iter().copied().find(|value| normalised(value.word()) == text)
    }

    /// A hint for a word that `parse` does not know.
    fn advice(typed: &str) -> String {
        crate::common::words::choose_from(typed, &Self::ALL.iter().map(|value| value.word()).collect::<Vec<_>>())
    }
}

/// Reads a keyword for serde. It refuses an unknown word at once, so that the parser can say on which line the word
/// stands.
pub struct KeywordVisitor<K>(pub PhantomData<K>);

impl<K: Keyword> serde::de::Visitor<'_> for KeywordVisitor<K> {
    type Value = K;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("a word in quotes")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<K, E> {
        K::parse(text).ok_or_else(|| E::custom(format!("`{text}` is not known here; {}", K::advice(text))))
    }
}
