//! Asks at a terminal what to do with one change.

use console::{Key, Term, style};
use costlab_regress::{Decision, Proposal};
use rustyline::error::ReadlineError;

use super::Answer;
use crate::terminal;

pub(super) fn ask(proposal: &Proposal, usual_reason: Option<&str>) -> anyhow::Result<Answer> {
    let choices = [
        ('a', "accept", true),
        ('b', "accept as an alternative: both plans pass", proposal.can_be_alternative()),
        ('r', "reject", true),
        ('s', "skip", true),
        ('q', "quit", true),
    ];
    for (key, meaning, _) in choices.into_iter().filter(|&(.., is_offered)| is_offered) {
        terminal::print(&format!("  {} {meaning}\n", style(key).cyan().bold()))?;
    }
    let (decision, verb) = loop {
        match Term::stdout().read_key_raw()? {
            Key::Char('a') => break (Decision::Accept, "accepting it"),
            Key::Char('b') if proposal.can_be_alternative() => {
                break (Decision::AcceptAsAlternative, "accepting both");
            }
            Key::Char('r') => break (Decision::Reject, "rejecting it"),
            Key::Char('s') => return leave(Answer::Skip),
            Key::Char('q') | Key::Escape | Key::CtrlC => return leave(Answer::Quit),
            _ => {}
        }
    };
    if !proposal.keeps_reason(decision) {
        return leave(Answer::Decide(decision, None));
    }
    let prompt = format!("reason for {verb} (Enter for none): ");
    let initial = (usual_reason.unwrap_or_default(), "");
    match rustyline::DefaultEditor::new()?.readline_with_initial(&prompt, initial) {
        Ok(reason) => leave(Answer::Decide(decision, Some(reason))),
        Err(ReadlineError::Interrupted | ReadlineError::Eof) => leave(Answer::Quit),
        Err(error) => Err(error.into()),
    }
}

/// Parts one question from the next.
fn leave(answer: Answer) -> anyhow::Result<Answer> {
    terminal::print("\n")?;
    Ok(answer)
}
