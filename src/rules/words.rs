//! Holds the headings and other words of the workbook in each language. A pack may change or add words, and a word that
//! a language lacks is taken from English.

use std::collections::BTreeMap;

use crate::common::error::Error;
use crate::common::words::nearest;

const SHIPPED: [(&str, &str); 3] = [
    ("en", include_str!("../../rules/words/en.toml")),
    ("sr", include_str!("../../rules/words/sr.toml")),
    ("de", include_str!("../../rules/words/de.toml")),
];
const FALLBACK: &str = "en";

#[derive(Debug, Clone)]
pub struct Words {
    languages: BTreeMap<String, BTreeMap<String, String>>,
    chosen: String,
}

impl Words {
    pub fn shipped() -> Self {
        let languages = SHIPPED.iter().map(|(code, text)| (code.to_string(), toml::from_str(text).unwrap_or_default()));
        Self { languages: languages.collect(), chosen: FALLBACK.to_owned() }
    }

    /// Changes or adds the word for `key` in one language. For an unknown key, the error is a hint at the one that was
    /// meant.
    pub fn set(&mut self, language: &str, key: &str, word: &str) -> Result<(), String> {
        let known = &self.languages[FALLBACK];
        if !known.contains_key(key) {
            let near = nearest(key, known.keys().map(String::as_str));
            return Err(near.map_or_else(
                || "rules/words/en.toml lists the words".to_owned(),
                |key| format!("did you mean `{key}`?"),
            ));
        }
        self.languages.entry(language.to_lowercase()).or_default().insert(key.to_owned(), word.to_owned());
        Ok(())
    }

    pub fn choose(&mut self, language: &str) -> Result<(), Error> {
        let code = language.trim().to_lowercase();
        if !self.languages.contains_key(&code) {
            let known: Vec<&str> = self.languages().collect();
            return Err(Error::new(
                format!("there are no headings in the language `{language}`"),
                format!("use one of: {}", known.join(", ")),
            ));
        }
        self.chosen = code;
        Ok(())
    }

    /// The codes of the languages that there are headings in.
    pub fn languages(&self) -> impl Iterator<Item = &str> {
        self.languages.keys().map(String::as_str)
    }

    pub fn language(&self) -> &str {
        &self.chosen
    }

    /// The words that a pack has changed or added, by language.
    pub fn changed(&self) -> BTreeMap<String, BTreeMap<String, String>> {
        let (shipped, mut changed) = (Self::shipped().languages, self.languages.clone());
        for (code, words) in &mut changed {
            words.retain(|key, word| shipped.get(code).and_then(|words| words.get(key)) != Some(word));
        }
        changed.retain(|_, words| !words.is_empty());
        changed
    }

    /// The word in the chosen language, else in English.
    pub fn get(&self, key: &str) -> &str {
        let word = [self.chosen.as_str(), FALLBACK].into_iter().find_map(|language| self.languages[language].get(key));
        debug_assert!(word.is_some(), "no word for {key}");
        word.map_or("?", String::as_str)
    }

    /// The word in every language, each with the language's code.
    pub fn all(&self, key: &str) -> impl Iterator<Item = (&str, &str)> {
        self.languages.iter().filter_map(move |(code, words)| Some((code.as_str(), words.get(key)?.as_str())))
    }

    /// The word for one value of an enum, such as `kind_entry`.
    pub fn of(&self, family: &str, value: impl std::fmt::Display) -> &str {
        self.get(&format!("{family}_{value}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_shipped_language_has_every_word() {
        let words = Words::shipped();
        assert!(words.languages[FALLBACK].len() > 100);
        for (code, language) in &words.languages {
            assert!(language.keys().eq(words.languages[FALLBACK].keys()), "{code}");
        }
    }
}
