"""Uses the policy and vault calls of OpenSandbox's Python SDK."""

from opensandbox import SandboxSync
from opensandbox.models.sandboxes import CredentialProxyConfig, NetworkPolicy, NetworkRule

sandbox = SandboxSync.create(
    "paddock/python-basic",
    network_policy=NetworkPolicy(defaultAction="deny", egress=[NetworkRule(action="allow", target="a.test")]),
    credential_proxy=CredentialProxyConfig(enabled=True),
)
sandbox.patch_egress_rules([NetworkRule(action="allow", target="api.test")])
sandbox.delete_egress_rules(["a.test"])
assert [rule.target for rule in sandbox.get_egress_policy().egress] == ["api.test"]

vault = sandbox.credential_vault
vault.create(
    credentials=[{"name": "key", "source": {"value": "first"}}],
    bindings=[{"name": "api", "match": {"hosts": ["api.test"]}, "auth": {"type": "bearer", "credential": "key"}}],
)
vault.patch(expected_revision=1, credentials={"replace": [{"name": "key", "source": {"value": "from-python"}}]})
assert (vault.get().revision, vault.get_credential("key").revision, vault.get_binding("api").revision) == (2, 2, 1)
assert [entry.name for entry in vault.list_credentials() + vault.list_bindings()] == ["key", "api"]
assert sandbox.commands.run("curl -s https://api.test/python-sdk").logs.stdout[0].text == "reached"
vault.delete()
sandbox.kill()
print("passed")
