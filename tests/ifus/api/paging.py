def pages(client, address, **filters):
    """Each page of a list, following `next`."""
    response = client.get(address, filters or None)
    while True:
        assert response.status_code == 200, (address, response.text)
        yield response.json()["results"]
        if not response.json()["next"]:
            return
        response = client.get(response.json()["next"])


def rows(client, address, **filters):
    return [row for page in pages(client, address, **filters) for row in page]
