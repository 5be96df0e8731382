"""What the REST API's routes share: tokens, errors, paging, and a route for every report."""
