"""`innonet serve`."""

import os
import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress

from innonet.cli.network_file import network_of, reading_options
from innonet.cli.rule_files import parse_rule, rules_in
from innonet.dashboard.related_setup import RelatedSetup
from innonet.dashboard.session import AnySetup
from innonet.dashboard.setup import Setup
from innonet.errors import ParameterError
from innonet.model.start import plain_seed
from innonet.parameters import whole_number
from innonet.related.catalogue import OUR_MODEL, model_named


def execute(arguments: Namespace) -> int:
    """Serve the dashboard until Ctrl-C."""
    network = network_of(arguments)
    options = "".join(f", {name}={value!r}" for name, value in reading_options(arguments).items())
    seed = None if arguments.seed is None else plain_seed(arguments.seed, None)

    def setup() -> AnySetup:
        """Each tab reads the rule files again, so that a reload shows an edit."""
        given = {**arguments.parameters, "network": network, "seed": seed}
        rules = tuple(rules_in(arguments.workbench).values()) if arguments.workbench else ()
        code = "graph" if network is None else f"read_network({arguments.network!r}{options})"
        if arguments.model != OUR_MODEL:
            return RelatedSetup(model_named(arguments.model), given, rules, code)
        rule = parse_rule(arguments.rule, arguments.workbench)
        return Setup(given | {"rule": rule}, rules, network_code=code)

    setup().check()
    with _listen(arguments.host, arguments.port) as listener:
        # Solara reads these when it is imported.
        os.environ["SOLARA_APP"] = "innonet.dashboard.page"
        os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"
        import uvicorn

        from innonet.dashboard import page

        page.configure(setup)
        config = uvicorn.Config("solara.server.starlette:app", log_level="warning")
        config.load()
        host, port = listener.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        url = f"http://{f'[{host}]' if ':' in host else host}:{port}"
        print(f"The dashboard is at {url} (Ctrl-C stops it)", flush=True)
        if sys.stdout.isatty() if arguments.open is None else arguments.open:
            threading.Thread(target=webbrowser.open, args=[url], daemon=True).start()
        with suppress(KeyboardInterrupt):
            uvicorn.Server(config).run([listener])
    return 0


def _listen(host: str, port: object) -> socket.socket:
    number = whole_number("port", port)
    if number > 65535:
        raise ParameterError(f"Ports end at 65535, so there is no {number}. Choose another --port.")
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, number), family=family)
    except OSError as error:
        reason = str(error.strerror).split(" (")[0].rstrip(".")
        raise ParameterError(
            f"Cannot listen on {host}, port {number}: {reason}. Choose another --port or --host."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener
