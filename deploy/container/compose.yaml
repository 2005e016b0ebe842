# One server on an AMD or Intel GPU. docs/deployment.md says how to fill ./secrets.
services:
  vkremote:
    build:
      context: ../..
      dockerfile: deploy/container/Containerfile
    # The owner of ./secrets, in the group of the host's /dev/dri/renderD* nodes.
    user: "${OWNER:?set it to the output of id -u}"
    group_add: ["${RENDER_GROUP:?set it to the group number of /dev/dri/renderD128}"]
    devices: ["/dev/dri:/dev/dri"]
    ports: ["7447:7447", "127.0.0.1:7448:7448"]
    environment:
      VKREMOTE_SERVER_TLS_CERT: /secrets/cert.pem
      VKREMOTE_SERVER_TLS_KEY: /secrets/key.pem
      VKREMOTE_SERVER_TOKENS: /secrets/tokens
      VKREMOTE_SERVER_METRICS_LISTEN: "0.0.0.0:7448"
      VKREMOTE_SERVER_CACHE_FOLDER: /tmp/shaders
    # The folder, not its files: `vkremote token` replaces the token file.
    volumes: ["./secrets:/secrets:ro"]
    tmpfs: [/tmp]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 35s
    restart: unless-stopped
