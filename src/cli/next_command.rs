//! The command to try after a log is refused: this one, with the flags that it lacks.

use crate::mapping::Remedy;
use crate::model::shell_word;

/// `arguments` with `remedies` added, as a line to paste into a shell.
pub(super) fn next_command(arguments: impl Iterator<Item = String>, remedies: &[Remedy]) -> String {
    let mut words: Vec<_> = arguments.map(without_secret).collect();
    for (flag, value) in remedies.iter().map(Remedy::arguments) {
        // Only `--column` may be given twice.
        if flag != "--column" && value.is_some() {
            words.retain(|word| !word.starts_with(&format!("{flag}=")));
            if let Some(given) = words.iter().position(|word| word == flag) {
                words.drain(given..words.len().min(given + 2));
            }
        }
        let end = words
            .iter()
            .position(|word| word == "--")
            .unwrap_or(words.len());
        words.splice(end..end, [flag.to_owned()].into_iter().chain(value));
    }
    let words: Vec<_> = words.iter().map(|word| shell_word(word)).collect();
    words.join(" ")
}

/// Standard error is often kept, so a password on the command line is not repeated there.
fn without_secret(word: String) -> String {
    const SECRETS: &[&str] = &[
        "password",
        "passphrase",
        "secret",
        "token",
        "key.pem",
        "jaas",
        "user_info",
        "oauthbearer.config",
        // It may be an API key.
        "sasl.username",
        // Lines for the shell, which may hold a login.
        "oauth.command",
        "kinit.cmd",
    ];
    let lower = word.to_ascii_lowercase();
    let secret = SECRETS.iter().filter_map(|name| lower.find(name)).min();
    if let Some(equals) = secret.and_then(|start| Some(start + word[start..].find('=')?)) {
        return format!("{}=...", &word[..equals]);
    }
    match (word.find("://"), word.rfind('@')) {
        (Some(scheme), Some(at)) if scheme < at => {
            format!("{}://...{}", &word[..scheme], &word[at..])
        }
        _ => word,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::mapping::Field;

    fn next(command: &str, remedies: &[Remedy]) -> String {
        next_command(command.split(' ').map(str::to_owned), remedies)
    }

    #[test]
    fn a_header_stays_one_word_and_runs_nothing() {
        let column = |header: &str| [Remedy::Column(Field::Customer, header.to_owned())];
        assert_eq!(
            next("m a.csv", &column("Sold to")),
            r#"m a.csv --column "customer=Sold to""#
        );
        assert_eq!(
            next("m -- a", &column("$(it's)")),
            r"m --column 'customer=$(it'\''s)' -- a"
        );
    }

    #[test]
    fn a_flag_is_replaced_and_a_secret_is_not_repeated() {
        assert_eq!(
            next(
                "m --time-unit s -X sasl.password=p --registry http://u:p@r",
                &[Remedy::DurationsInHours]
            ),
            "m -X sasl.password=... --registry http://...@r --time-unit h"
        );
    }

    #[test]
    fn no_property_or_setting_that_holds_a_secret_is_repeated() {
        for flag in [
            "-X sasl.kerberos.kinit.cmd",
            "-X sasl.oauthbearer.assertion.private.key.passphrase",
            "-X sasl.oauthbearer.assertion.private.key.pem",
            "-X sasl.oauthbearer.client.credentials.client.secret",
            "-X sasl.oauthbearer.config",
            "-X sasl.username",
            "-X ssl.key.pem",
            "-X ssl.keystore.password",
            "--set kafka.oauth.command",
            "--set registry.token",
        ] {
            let command = next(&format!("m {flag}=a=b"), &[]);
            assert_eq!(command, format!("m {flag}=..."));
        }
    }
}
