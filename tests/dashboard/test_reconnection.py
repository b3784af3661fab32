"""A page's new connection may begin before the server has seen the end of its old one."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

from solara.server.kernel_context import PageStatus, VirtualKernelContext

from innonet.dashboard.reconnection import count_connections


def test_a_page_is_gone_only_after_its_last_connection(monkeypatch):
    for name in ("page_connect", "page_disconnect"):  # to have them restored afterwards
        monkeypatch.setattr(VirtualKernelContext, name, getattr(VirtualKernelContext, name))
    monkeypatch.setattr(VirtualKernelContext, "_bump_kernel_cull", lambda _: None)
    count_connections()
    context = VirtualKernelContext(id="kernel", kernel=None, session_id="tab")

    async def statuses():  # Solara needs a running loop
        seen = []
        for act in ("connect", "connect", "disconnect", "disconnect", "connect", "disconnect"):
            getattr(context, f"page_{act}")("page")
            seen.append(context.page_status["page"] == PageStatus.CONNECTED)
        return seen

    with ThreadPoolExecutor(1) as pool:  # Playwright may have a loop in this thread
        seen = pool.submit(asyncio.run, statuses()).result()
    assert seen == [True, True, True, False, True, False]
