"""Makes Dapper-shaped tokens with jwcrypto: one for each JWE header in the JSON on standard input."""

import json
import sys

from jwcrypto import jwe, jwk, jws

request = json.load(sys.stdin)
recipient = jwk.JWK.from_pem(request["publicKeyPem"].encode())
signer = jwk.JWK.generate(kty="EC", crv="secp256k1")


def sign(key):
    signed = jws.JWS(json.dumps(request["claims"]))
    signed.add_signature(key, protected={"alg": "ES256K", "jwk": signer.export_public(as_dict=True)})
    return signed.serialize(compact=True)


def encrypt(text, header):
    return jwe.JWE(text, protected=json.dumps(header), recipient=recipient).serialize(compact=True)


stranger = jwk.JWK.generate(kty="EC", crv="secp256k1")
json.dump(
    {
        "thumbprint": signer.thumbprint(),
        "tokens": [encrypt(sign(signer), header) for header in request["headers"]],
        "signedByStranger": encrypt(sign(stranger), request["headers"][0]),
    },
    sys.stdout,
)
