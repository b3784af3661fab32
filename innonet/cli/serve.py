"""`innonet serve`."""

import os
import socket
import sys
import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress

import uvicorn

from innonet.agents.rule_files import rules_in
from innonet.cli.given import given_arguments
from innonet.cli.model_flag import ChosenModel
from innonet.cli.reading_flags import reading_options
from innonet.cli.study import study_arguments
from innonet.core.parameters import whole_number
from innonet.dashboard import page
from innonet.dashboard.setup import Setup
from innonet.errors import ParameterError


def execute(arguments: Namespace) -> int:
    """Serve the dashboard until Ctrl-C."""
    model: ChosenModel = arguments.model
    options = "".join(f", {name}={value!r}" for name, value in reading_options(arguments).items())
    code = f"read_network({arguments.network!r}{options})"
    given = given_arguments(arguments)
    given |= study_arguments(arguments, "network" in given)

    def setup() -> Setup:
        rules = tuple(rules_in(arguments.workbench).values()) if arguments.workbench else ()
        return Setup(given, rules, model.model_class, code)

    setup().check()
    with _listen(arguments.host, arguments.port) as listener:
        # Solara's server reads these when it is loaded.
        os.environ["SOLARA_APP"] = "innonet.dashboard.page"
        os.environ["SOLARA_TELEMETRY_MIXPANEL_ENABLE"] = "false"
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
