/** Marks that are a template wherever they stand, since a generated secret hardly ever spells a name between them. */
const ANYWHERE = [
  /\{\{-?\s*[\w.$][\w\s.$|"'/:()[\]-]{2,}\}\}/, // Helm, Ansible, GitHub Actions, Railway
  /<%=\s*@?\w{3}[^%]*%>/, // ERB
  /\$\{[a-z]{2}[\w.:/-]{3,}\}/i, // Terraform, Spring
  /\$\([A-Z][A-Z\d_]{2,}\)/, // Kubernetes, Make
];

/** Marks that count only as the whole secret. */
const WHOLE = [
  /^(\$?\{\{.*\}\}|\$\{.*\}|\$\(.*\)|<%.*%>|\{%.*%\}|\(\([\w./-]+\)\))$/s,
  /^\$([A-Z]{3,}|(env:)?[A-Za-z]+(_[A-Za-z\d]+)+)$/, // A shell
  /^(%|@@?|__)[A-Z][A-Z\d_]{2,}\1$/, // Windows, Autoconf, sed
  /^[#%]\{[\w.:-]+\}#?$/, // Octopus, Azure Pipelines, Puppet
  /^%env\(.+\)%$/, // Symfony
  /^<[a-z][\w .:/#-]+>$/i, // Documentation, Go's <no value>, Argo CD
  /^(op:\/\/|ref\+\w+:\/\/|vault:\w+\/|ENC\[|@Microsoft\.KeyVault\(|arn:aws:(secretsmanager|ssm):)/, // Secret managers
];

export const UNFILLED = 'It is a template that another tool was meant to fill in.';

/** Whether a secret is still the placeholder for one, which anyone who sees the settings would know. */
export function isTemplate(secret: string): boolean {
  return [...ANYWHERE, ...WHOLE].some((pattern) => pattern.test(secret));
}

/** The same for a URL: its password, or a key anywhere in it. */
export function hasTemplate(url: string): boolean {
  const password = /^[^/]+\/\/[^:/]*:(.*)@/.exec(url)?.[1] ?? '';
  return isTemplate(password) || ANYWHERE.some((pattern) => pattern.test(url));
}
