"""Networks over any graph: links with queues, routers, and traffic."""
