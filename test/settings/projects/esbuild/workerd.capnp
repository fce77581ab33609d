using Workerd = import "/workerd/workerd.capnp";

const config :Workerd.Config = (
  services = [(
    name = "job",
    worker = (modules = [(name = "worker.js", esModule = embed "out/worker.js")], compatibilityDate = "2026-12-01"),
  )],
);
