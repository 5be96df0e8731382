"""The web server of `ifus serve`: waitress, on a socket that its parent opened."""

import socket
import sys

import waitress

from ifus.wsgi import application

if __name__ == "__main__":
    waitress.serve(
        application,
        sockets=[socket.socket(fileno=int(sys.argv[1]))],
        threads=8,
        max_request_body_size=2**31 + 2**20,
        clear_untrusted_proxy_headers=False,
    )
