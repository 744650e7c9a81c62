# What the gateway is known to fail in the official MCP conformance suite. An entry that starts to pass breaks the test.
# All of them need sampling, roots or logging, which revision 2026-07-28 deprecates and the gateway does not relay.
2025-11-25:
  - logging-set-level
  - tools-call-with-logging
  - tools-call-sampling
2026-07-28:
  - input-required-result-basic-sampling
  - input-required-result-basic-list-roots
  # Elicitation, sampling and roots in one round.
  - input-required-result-multiple-input-requests
  # The client declares only sampling, and expects to be asked for it.
  - input-required-result-capability-check
  # Both want a tool refused for lack of sampling. The scenario's other checks must pass.
  - server-stateless:sep-2575-server-rejects-undeclared-capability
  - server-stateless:sep-2575-missing-capability-http-400
