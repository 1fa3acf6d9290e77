//! Files of tokens, keys and certificates, as people really save them. No error repeats their content.

use std::{fs::File, io::Read, path::Path};

use anyhow::{Context, anyhow, bail, ensure};
use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};
use rustls::{
    RootCertStore,
    pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject},
};

const LARGEST_FILE: u64 = 1 << 20;
const LONGEST_TOKEN: usize = 4096;

/// The text of a file in UTF-8 or UTF-16, with or without a byte-order mark.
pub fn read(path: &Path) -> anyhow::Result<String> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}", path.display()))?;
    ensure!(bytes.len() as u64 <= LARGEST_FILE, "{} is over the limit of 1 MiB", path.display());
    // These files start with ASCII, so a zero gives UTF-16 away. `decode` lets a mark overrule this.
    let encoding = match bytes.as_slice() {
        [0, _, ..] => UTF_16BE,
        [_, 0, ..] => UTF_16LE,
        _ => UTF_8,
    };
    Ok(encoding.decode(&bytes).0.replace("\r\n", "\n").replace('\r', "\n"))
}

/// One token a line, and at least one. Blank lines and those that start with `#` are passed over.
pub fn tokens(text: &str) -> anyhow::Result<Vec<String>> {
    let mut tokens = Vec::new();
    for (line, number) in text.lines().zip(1_usize..) {
        // A mark in the middle comes from joining two files.
        match line.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{1a}')) {
            "" => {}
            comment if comment.starts_with('#') => {}
            token if token.len() <= LONGEST_TOKEN && token.bytes().all(|byte| byte.is_ascii_graphic()) => {
                tokens.push(token.to_owned());
            }
            _ => bail!(
                "line {number} is not a token, which is up to {LONGEST_TOKEN} ASCII characters with no space"
            ),
        }
    }
    ensure!(!tokens.is_empty(), "it holds no token");
    Ok(tokens)
}

/// At least one.
pub fn certificates(text: &str) -> anyhow::Result<Vec<CertificateDer<'static>>> {
    let certificates: Vec<_> = CertificateDer::pem_slice_iter(text.as_bytes())
        .collect::<Result<_, _>>()
        .map_err(|_| anyhow!("its PEM is damaged"))?;
    ensure!(!certificates.is_empty(), "it holds no PEM certificate");
    Ok(certificates)
}

pub fn authorities(text: &str) -> anyhow::Result<RootCertStore> {
    let mut roots = RootCertStore::empty();
    certificates(text)?.into_iter().try_for_each(|certificate| roots.add(certificate))?;
    Ok(roots)
}

pub fn private_key(text: &str) -> anyhow::Result<PrivateKeyDer<'static>> {
    PrivateKeyDer::from_pem_slice(text.as_bytes())
        .map_err(|_| anyhow!("it holds no unencrypted PEM private key"))
}

/// Reads a file by one of the functions above, and names it in the error.
pub fn load<T>(path: &Path, parse: fn(&str) -> anyhow::Result<T>) -> anyhow::Result<T> {
    parse(&read(path)?).with_context(|| format!("cannot use {}", path.display()))
}
