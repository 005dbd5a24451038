//! `costlab review`.

mod prompt;

use std::io::{self, IsTerminal};

use costlab_probe::spelling::nearest;
use costlab_regress::{Decision, Proposal, Store};
use costlab_reports::{escape, gate};

use self::prompt::ask;
use super::gate::StoreArgs;
use crate::arguments::Format;
use crate::exit::Outcome;
use crate::terminal;

/// Accept or reject the changes that `check` found
///
/// Without --accept, --reject or --accept-all, it shows each change and asks.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  costlab review workloads/examples/shop
  costlab review db/plans --accept order_history --reason 'by_customer was merged into by_day'")]
#[command(group = clap::ArgGroup::new("accepting").args(["accept", "accept_all"]))]
pub struct Args {
    #[command(flatten)]
    store: StoreArgs,

    /// Accept the changes to these queries
    #[arg(long, value_name = "NAME", num_args = 1..)]
    accept: Vec<String>,

    /// Reject the changes to these queries
    #[arg(long, value_name = "NAME", num_args = 1..)]
    reject: Vec<String>,

    /// Accept every change that is not rejected
    #[arg(long)]
    accept_all: bool,

    /// Accept the new plans as well as the old ones, and not in their place
    #[arg(long, requires = "accepting")]
    alternative: bool,

    /// Why; it is kept in the snapshots
    #[arg(long, value_name = "TEXT")]
    reason: Option<String>,

    /// How to print the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// What to do with one change.
enum Answer {
    Decide(Decision, Option<String>),
    Skip,
    /// Skip this one and the rest.
    Quit,
}

/// The names of the queries, by what became of their changes.
#[derive(Default)]
struct Tally {
    accepted: Vec<String>,
    rejected: Vec<String>,
    pending: Vec<String>,
}

pub fn run(args: Args) -> anyhow::Result<Outcome> {
    let store = args.store.store();
    if !store.folder().is_dir() {
        anyhow::bail!(
            "there is no folder {}: check the workload's name, or run `costlab snapshot` first",
            store.folder().display()
        );
    }
    let proposals = costlab_regress::proposals(&store)?;
    check_names(&args, &proposals)?;

    let has_orders = args.accept_all || !args.accept.is_empty() || !args.reject.is_empty();
    let total = proposals.len();
    let tally = if has_orders || args.format == Format::Json {
        carry_out(&store, proposals, |_, proposal| Ok(args.order_for(proposal)))?
    } else {
        let can_ask = io::stdin().is_terminal() && io::stdout().is_terminal();
        carry_out(&store, proposals, |position, proposal| {
            terminal::print(&gate::proposal(proposal, position, total))?;
            if can_ask { ask(proposal, args.reason.as_deref()) } else { Ok(Answer::Skip) }
        })?
    };
    terminal::print(&match args.format {
        Format::Json => gate::reviews_json(&tally.accepted, &tally.rejected, &tally.pending),
        Format::Text => tally.text(&args.store),
    })?;
    Ok(Outcome::Passed)
}

impl Args {
    fn order_for(&self, proposal: &Proposal) -> Answer {
        let is_among = |names: &[String]| names.iter().any(|name| name == proposal.name());
        let decision = if is_among(&self.reject) {
            Decision::Reject
        } else if !self.accept_all && !is_among(&self.accept) {
            return Answer::Skip;
        } else if self.alternative && proposal.can_be_alternative() {
            Decision::AcceptAsAlternative
        } else {
            Decision::Accept
        };
        Answer::Decide(decision, self.reason.clone())
    }
}

/// A mistake in any name stops the review before it has changed anything.
fn check_names(args: &Args, proposals: &[Proposal]) -> anyhow::Result<()> {
    if let Some(name) = args.accept.iter().find(|name| args.reject.contains(name)) {
        anyhow::bail!("`{name}` is given to both --accept and --reject");
    }
    let pending = || proposals.iter().map(Proposal::name);
    for name in args.accept.iter().chain(&args.reject) {
        if !pending().any(|other| other == name) {
            let hint = match nearest(name, pending()) {
                Some(near) => format!("did you mean `{near}`?"),
                None => "`costlab check` finds the changes".to_owned(),
            };
            anyhow::bail!("no change to `{name}` awaits review: {hint}");
        }
    }
    Ok(())
}

/// Each decision is on disk before the next question is asked.
fn carry_out(
    store: &Store,
    proposals: Vec<Proposal>,
    mut answer: impl FnMut(usize, &Proposal) -> anyhow::Result<Answer>,
) -> anyhow::Result<Tally> {
    let mut tally = Tally::default();
    let mut has_quit = false;
    for (before, proposal) in proposals.into_iter().enumerate() {
        costlab_probe::interrupt::check()?;
        let name = proposal.name().to_owned();
        match if has_quit { Answer::Skip } else { answer(before + 1, &proposal)? } {
            Answer::Decide(decision, reason) => {
                proposal.decide(store, decision, reason.as_deref())?;
                let is_rejected = decision == Decision::Reject;
                if is_rejected { tally.rejected.push(name) } else { tally.accepted.push(name) }
            }
            other => {
                has_quit |= matches!(other, Answer::Quit);
                tally.pending.push(name);
            }
        }
    }
    Ok(tally)
}

impl Tally {
    fn text(&self, store: &StoreArgs) -> String {
        let groups = [
            ("accepted", &self.accepted),
            ("rejected", &self.rejected),
            ("pending", &self.pending),
        ];
        let filled = groups.into_iter().filter(|(_, names)| !names.is_empty());
        let mut lines: Vec<String> = filled
            .map(|(label, names)| format!("{label}: {}\n", escape::terminal(&names.join(", "))))
            .collect();
        if lines.is_empty() {
            lines.push(
                "nothing to review: `costlab check` finds the changes, except where CI is set\n"
                    .into(),
            );
        }
        if !self.pending.is_empty() {
            let review = store.command("review");
            lines.push(format!(
                "next: {review} [--accept NAME... | --reject NAME... | --accept-all]\n"
            ));
        }
        lines.concat()
    }
}
