//! Keeps users' text text. Names, SQL and server messages can hold anything, so each passes
//! through one of these on its way into a report. HTML needs none: maud escapes it.

use std::borrow::Cow;

use serde::Serialize;

/// Text for one line of a terminal, with control codes and line breaks spelled out.
pub fn terminal(text: &str) -> Cow<'_, str> {
    spell_out(text, is_control)
}

/// Text of several lines, such as SQL, with its line breaks and tabs kept.
pub fn terminal_lines(text: &str) -> String {
    let keeps_layout = |c| is_control(c) && c != '\t';
    let lines: Vec<_> = text.lines().map(|line| spell_out(line, keeps_layout)).collect();
    lines.join("\n")
}

/// Control codes, and the marks that reorder or break the text around them.
fn is_control(c: char) -> bool {
    c.is_control()
        || matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | '\u{fffe}' | '\u{ffff}')
}

fn spell_out(text: &str, is_unsafe: impl Fn(char) -> bool) -> Cow<'_, str> {
    if !text.contains(&is_unsafe) {
        return Cow::Borrowed(text);
    }
    let mut safe = String::with_capacity(text.len() + 8);
    for c in text.chars() {
        if is_unsafe(c) {
            safe.extend(c.escape_default());
        } else {
            safe.push(c);
        }
    }
    Cow::Owned(safe)
}

/// Text for one line or table cell of Markdown: no markup, links, mentions or HTML come of it.
pub fn markdown(text: &str) -> String {
    let text = terminal(text);
    let chars: Vec<char> = text.chars().collect();
    let mut safe = String::with_capacity(text.len() + 8);
    for (at, &c) in chars.iter().enumerate() {
        let before = at.checked_sub(1).map(|at| chars[at]);
        let after = chars.get(at + 1).copied();
        let inside_word = [before, after].iter().all(|c| c.is_some_and(char::is_alphanumeric));
        match c {
            '&' => safe.push_str("&amp;"),
            '<' => safe.push_str("&lt;"),
            '_' if inside_word => safe.push(c),
            '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '!' => safe.extend(['\\', c]),
            '-' | '+' | '=' | '>' if before.is_none() => safe.extend(['\\', c]),
            ':' if after == Some('/') => safe.extend(['\\', c]),
            // Forges find mentions and issue numbers after they have removed backslashes.
            '@' => safe.push_str("@&#8203;"),
            '#' => safe.push_str("\\#&#8203;"),
            _ => safe.push(c),
        }
    }
    safe
}

/// A fenced Markdown block that nothing in `text` can close.
pub fn markdown_block(language: &str, text: &str) -> String {
    let longest_run = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest_run.max(2) + 1);
    format!("{fence}{language}\n{}\n{fence}\n", terminal_lines(text))
}

/// A JSON document on lines of its own. JSON allows the control codes past ASCII to stand as they
/// are, and a terminal would obey them.
pub fn json(document: &impl Serialize) -> String {
    let text = serde_json::to_string_pretty(document).expect("every key is a string") + "\n";
    if text.is_ascii() {
        return text;
    }
    let mut safe = String::with_capacity(text.len());
    for c in text.chars() {
        if is_control(c) && c != '\n' {
            safe.push_str(&format!("\\u{:04x}", u32::from(c)));
        } else {
            safe.push(c);
        }
    }
    safe
}

/// The message of a GitHub Actions workflow command.
pub fn github_message(text: &str) -> String {
    terminal_lines(text).replace('%', "%25").replace('\n', "%0A")
}

/// A property of a GitHub Actions workflow command, such as its file or title.
pub fn github_property(text: &str) -> String {
    github_message(text).replace(':', "%3A").replace(',', "%2C")
}

/// One word of a POSIX shell command that is printed for the user to paste.
pub fn shell_word(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "_-./:@=+,".contains(c);
    if !text.is_empty() && text.chars().all(is_plain) {
        return text.to_owned();
    }
    format!("'{}'", terminal(text).replace('\'', r"'\''"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn terminal_text_holds_no_control_codes() {
        assert_eq!(terminal("a\x1b[2J\nb\u{202e}é"), r"a\u{1b}[2J\nb\u{202e}é");
        assert_eq!(terminal_lines("a\tb\r\nc\rd\x07"), "a\tb\nc\\rd\\u{7}");
    }

    #[test]
    fn markdown_text_makes_no_markup() {
        assert_eq!(markdown("by_customer"), "by_customer");
        assert_eq!(markdown("_a_ | <b> [c](d)"), r"\_a\_ \| &lt;b> \[c\](d)");
        assert_eq!(markdown("@team http://x"), r"@&#8203;team http\://x");
    }

    #[test]
    fn json_holds_no_control_codes() {
        assert_eq!(json(&"é\n\u{9b}2J\u{202e}"), "\"é\\n\\u009b2J\\u202e\"\n");
    }

    #[test]
    fn a_fence_outlasts_the_backticks_inside_it() {
        assert_eq!(markdown_block("sql", "a\n````\nb"), "`````sql\na\n````\nb\n`````\n");
    }

    #[test]
    fn github_text_starts_no_second_command() {
        assert_eq!(github_message("5%\n::error::x"), "5%25%0A::error::x");
        assert_eq!(github_property("a,b:c"), "a%2Cb%3Ac");
    }

    #[test]
    fn shell_words_are_quoted_when_needed() {
        assert_eq!(shell_word("db/plans"), "db/plans");
        assert_eq!(shell_word("it's $here"), r"'it'\''s $here'");
    }
}
