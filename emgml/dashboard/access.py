"""Who may talk to the dashboard. Another site's page must neither drive it nor read the signal."""

import ipaddress
import secrets
from dataclasses import dataclass

from aiohttp import web
from aiohttp.typedefs import Handler, Middleware

HEADERS = {
    "Content-Security-Policy": "default-src 'self'; frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
COOKIE = "emgml-token"


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@dataclass(frozen=True)
class Access:
    """With no `token`, only loopback names are served. With one, so are bare addresses and the bound `host`."""

    host: str
    token: str | None = None

    def middleware(self) -> Middleware:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            self._check_place(request)
            if self.token and self._is_token(request.query.get("token")):
                # The token moves into a cookie, so that it does not stay in the address bar.
                moved = web.Response(status=303, headers={"Location": "/"})
                moved.set_cookie(COOKIE, self.token, httponly=True, samesite="Strict")
                return moved
            if self.token and not self._is_token(request.cookies.get(COOKIE)):
                raise web.HTTPForbidden(text="This dashboard needs its token. Open the address that it printed.")
            return await handler(request)

        return guard

    def _check_place(self, request: web.Request) -> None:
        # A name that merely resolves here could be anyone's, as in DNS rebinding.
        host = request.headers.get("Host", "")
        name = (host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]).lower()
        if not (is_loopback(name) or (self.token and (name == self.host.lower() or _is_address(name)))):
            raise web.HTTPForbidden(text="Open the dashboard by the address that it printed.")
        origin = request.headers.get("Origin")
        if origin is not None and origin != f"http://{host}":
            raise web.HTTPForbidden(text="Other sites may not use the dashboard.")

    def _is_token(self, given: str | None) -> bool:
        return secrets.compare_digest((given or "").encode(errors="replace"), (self.token or "").encode())


def _is_address(name: str) -> bool:
    try:
        ipaddress.ip_address(name)
    except ValueError:
        return False
    return True
