//! The flags that say how to reach a tenant.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};

use crate::{
    adobe::{Credentials, Secret, Service, SignIn, Throttle, secure_url},
    workfront::{
        Mapping, Reader,
        api::{Tenant, UnifiedApprovals},
    },
};

/// It has no flag, since arguments show in the list of processes.
const TOKEN_VARIABLE: &str = "SIDEGATE_WORKFRONT_TOKEN";

#[derive(clap::Args)]
#[command(next_help_heading = "Workfront")]
pub struct TenantArgs {
    /// The tenant, such as studio.my.workfront.com
    #[arg(long)]
    url: String,
    /// A file that holds a ready access token. The variable SIDEGATE_WORKFRONT_TOKEN may hold it instead
    #[arg(long, value_name = "FILE")]
    workfront_token_file: Option<PathBuf>,
    /// To sign in by JWT: the OAuth2 application's client ID
    #[arg(long, value_name = "ID", requires_all = ["client_secret_file", "private_key_file", "customer_id", "user_id"])]
    client_id: Option<String>,
    /// A file that holds the application's client secret
    #[arg(long, value_name = "FILE", requires = "client_id")]
    client_secret_file: Option<PathBuf>,
    /// The RSA key, in PEM, whose certificate the application has
    #[arg(long, value_name = "FILE", requires = "client_id")]
    private_key_file: Option<PathBuf>,
    /// The tenant's customer ID
    #[arg(long, value_name = "ID")]
    customer_id: Option<String>,
    /// The ID of the System Administrator to act as
    #[arg(long, value_name = "ID")]
    user_id: Option<String>,
    /// The version of Workfront's API
    #[arg(long, value_name = "N", default_value = "22.0", value_parser = api_version)]
    api_version: String,
    /// The most requests at once to each service. The tenant's own cap is shared with every other integration
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=64))]
    concurrency: u16,
    /// The most records in one request. Pages shrink by themselves where Workfront's caps need it
    #[arg(long, value_name = "N", default_value_t = 1000, value_parser = clap::value_parser!(u16).range(2..=2000))]
    page_size: u16,
    /// How often to try a request again after 429, 5xx or a network error, waiting longer each time
    #[arg(long, value_name = "N", default_value_t = 8)]
    retries: u32,
    /// A YAML file that corrects our reading of the tenant's codes. `verify` suggests its lines
    #[arg(long, value_name = "FILE")]
    mapping: Option<PathBuf>,
    #[command(flatten)]
    approvals: ApprovalArgs,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Unified approvals")]
struct ApprovalArgs {
    /// The client ID of an Adobe Developer Console credential. Without it, unified approvals are left out
    #[arg(long, value_name = "ID", requires_all = ["ims_client_secret_file", "customer_id", "user_id"])]
    ims_client_id: Option<String>,
    /// A file that holds that credential's client secret
    #[arg(long, value_name = "FILE", requires = "ims_client_id")]
    ims_client_secret_file: Option<PathBuf>,
    /// That credential's scopes
    #[arg(
        long,
        value_name = "LIST",
        default_value = "openid,AdobeID,profile,additional_info.projectedProductContext"
    )]
    ims_scope: String,
    /// Where Adobe IMS is
    #[arg(long, value_name = "URL", default_value = "https://ims-na1.adobelogin.com")]
    ims_url: String,
    /// Where the unified approvals service is
    #[arg(long, value_name = "URL", default_value = "https://workfront.adobe.io/workfront-approvals")]
    approvals_url: String,
    /// The tenant's lane, such as prod or preview
    #[arg(long, value_name = "LANE", default_value = "prod")]
    approvals_lane: String,
}

fn api_version(text: &str) -> Result<String> {
    let number = text.trim_start_matches(['v', 'V']);
    let major: u16 = number.strip_suffix(".0").unwrap_or(number).parse().ok().context("write it as 22.0")?;
    Ok(format!("{major}.0"))
}

impl TenantArgs {
    /// Checks the flags and makes no request. The future signs in.
    pub fn reader(self, keeps_shape: bool) -> Result<impl Future<Output = Result<Reader>>> {
        let mut url = secure_url("--url", &self.url)?;
        // People paste the address of a page, or of the API.
        url.set_path("");
        url.set_fragment(None);
        let subdomain = url.host_str().and_then(|host| host.split('.').next()).unwrap_or_default().to_owned();
        let mapping = self.mapping.as_deref().map(Mapping::read).transpose()?.unwrap_or_default();
        let service = Service::new(url, self.throttle())?;
        let tenant = Tenant::new(service, self.credentials()?, &self.api_version, self.page_size.into());
        Ok(Reader::connect(tenant, self.unified_approvals(subdomain)?, mapping, keeps_shape))
    }

    fn throttle(&self) -> Throttle {
        Throttle::new(self.concurrency.into(), self.retries)
    }

    fn credentials(&self) -> Result<Credentials> {
        let variable = std::env::var_os(TOKEN_VARIABLE).filter(|token| !token.is_empty());
        Ok(match (variable, &self.workfront_token_file, &self.client_id) {
            (Some(token), None, None) => {
                Credentials::Token(Secret::new(TOKEN_VARIABLE, &token.to_string_lossy())?)
            }
            (None, Some(file), None) => Credentials::TokenFile(file.clone()),
            // Clap has seen to it that the rest come with a client ID.
            (None, None, Some(client_id)) => Credentials::Jwt {
                client_id: client_id.clone(),
                customer_id: self.customer_id.clone().unwrap_or_default(),
                user_id: self.user_id.clone().unwrap_or_default(),
                secret_file: self.client_secret_file.clone().unwrap_or_default(),
                key_file: self.private_key_file.clone().unwrap_or_default(),
            },
            _ => bail!(
                "give exactly one way to sign in: --client-id, --workfront-token-file or {TOKEN_VARIABLE}"
            ),
        })
    }

    fn unified_approvals(self, subdomain: String) -> Result<Option<UnifiedApprovals>> {
        // A throttle of their own, so that a slow approvals service holds up no read of the tenant.
        let (throttle, flags) = (self.throttle(), self.approvals);
        let Some((client_id, secret_file)) = flags.ims_client_id.zip(flags.ims_client_secret_file) else {
            return Ok(None);
        };
        let headers = vec![
            ("x-api-key", client_id.clone()),
            ("x-gw-subdomain", subdomain),
            ("wf-customerid", self.customer_id.unwrap_or_default()),
            ("wf-userid", self.user_id.unwrap_or_default()),
            ("wf-lane", flags.approvals_lane),
        ];
        let ims = Service::new(secure_url("--ims-url", &flags.ims_url)?, throttle.clone())?;
        Ok(Some(UnifiedApprovals {
            service: Service::new(secure_url("--approvals-url", &flags.approvals_url)?, throttle)?,
            sign_in: SignIn::new(ims, Credentials::Ims { client_id, secret_file, scope: flags.ims_scope }),
            headers,
        }))
    }
}
