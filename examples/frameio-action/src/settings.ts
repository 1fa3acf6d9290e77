// Every setting comes from the environment.

function setting(name: string, fallback?: string): string {
  const value = process.env[name]?.trim() || fallback;
  if (value !== undefined) return value;
  console.error(`error: ${name} is not set`);
  process.exit(2);
}

export const settings = {
  host: setting("HOST", "127.0.0.1"),
  port: Number(setting("PORT", "8080")),
  signingSecret: setting("FRAMEIO_SIGNING_SECRET"),
  account: setting("FRAMEIO_ACCOUNT_ID"),
  frameioUrl: setting("FRAMEIO_URL", "https://api.frame.io"),
  imsUrl: setting("IMS_URL", "https://ims-na1.adobelogin.com"),
  imsClientId: setting("IMS_CLIENT_ID"),
  imsClientSecret: setting("IMS_CLIENT_SECRET"),
  sidegateServer: setting("SIDEGATE_SERVER", "127.0.0.1:50051"),
  // While a token is being rotated, the variable has a line for each.
  sidegateToken: setting("SIDEGATE_TOKEN", "").split(/\r?\n/)[0],
};
