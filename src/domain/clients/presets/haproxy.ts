import { IDENTITY_HEADERS } from '../forward-auth.ts';
import type { Preset } from './preset.ts';
import { checkUrlOf, forwardAuthPreset, ONLY_WEBSOCKETS, SITE_ADDRESS } from './proxy.ts';

const SCRIPT_FILE = '/etc/haproxy/wallet-sso.lua';

const SCRIPT = `local PASSED_ON = { "accept", "access-control-request-method", "authorization", "cookie", "origin" }
local IDENTITY = { ${IDENTITY_HEADERS.map((name) => `"${name.toLowerCase()}"`).join(', ')} }
local SHOWN = { "content-security-policy", "content-type", "location", "set-cookie", "www-authenticate" }

local function valueOf(headers, name)
  local values = headers[name]
  return values and table.concat(values, name == "cookie" and "; " or ", ", 0)
end

core.register_action("wallet-sso", { "http-req" }, function(txn, url)
  local request = txn.http:req_get_headers()
  local headers = {
    ["x-forwarded-proto"] = { txn.sf:ssl_fc() == "1" and "https" or "http" },
    ["x-forwarded-host"] = { valueOf(request, "host") },
    ["x-forwarded-uri"] = { txn.sf:pathq() },
    ["x-forwarded-method"] = { txn.sf:method() },
  }
  for _, name in ipairs(PASSED_ON) do
    if request[name] then headers[name] = { valueOf(request, name) } end
  end

  local answer = core.httpclient():get({ url = url, headers = headers, timeout = 10000 })
  if answer.status == 200 then
    for _, name in ipairs(IDENTITY) do txn.http:req_set_header(name, valueOf(answer.headers, name) or "") end
    txn:set_var("txn.wallet_sso_passed", true)
  elseif answer.status >= 300 then
    local reply = txn:reply({ status = answer.status, body = answer.body, headers = { ["cache-control"] = { "no-store" } } })
    for _, name in ipairs(SHOWN) do
      if answer.headers[name] then reply:add_header(name, valueOf(answer.headers, name)) end
    end
    txn:done(reply)
  end
end, 1)
`;

export const haproxy: Preset = {
  ...forwardAuthPreset(
    'HAProxy',
    'HAProxy 2.6.12',
    'HAProxy has no forward auth of its own, so a short Lua script asks.',
  ),

  settings(registration) {
    const text = `global
    lua-load ${SCRIPT_FILE}

# Send the site's requests here from your frontend.
backend site
    mode http
    http-request del-header ^remote[^a-z0-9] -m reg
    http-request lua.wallet-sso ${checkUrlOf(registration)}
    http-request deny deny_status 503 unless { var(txn.wallet_sso_passed) -m bool }
    # ${ONLY_WEBSOCKETS}
    acl websocket req.fhdr(upgrade) -i websocket
    http-request del-header connection
    http-request del-header upgrade unless websocket
    http-request set-header connection upgrade if websocket
    http-request set-header upgrade websocket if websocket
    http-request set-header x-forwarded-for %[src]
    http-request set-header x-forwarded-host %[req.fhdr(host)]
    http-request set-header x-forwarded-proto %[ssl_fc,iif(https,http)]
    server site ${SITE_ADDRESS} # your site
`;
    return [
      { file: SCRIPT_FILE, language: 'lua', text: SCRIPT },
      { file: 'haproxy.cfg', language: 'haproxy', text },
    ];
  },
};
