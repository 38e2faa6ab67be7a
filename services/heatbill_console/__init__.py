"""Pages for clerks and customers. They keep nothing, and reach the services with the visitor's own credential."""
