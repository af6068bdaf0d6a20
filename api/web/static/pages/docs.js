// Swagger's own page starts it from an inline script, which the content security policy forbids.
// Without `validatorUrl` it would ask a validator on the internet.
SwaggerUIBundle({ url: "/openapi.json", dom_id: "#routes", deepLinking: true, validatorUrl: null });
