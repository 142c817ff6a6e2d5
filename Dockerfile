FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
# Native modules come prebuilt, so no install script has to run.
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json ./
COPY scripts/build.js scripts/fcl-aliases.js scripts/launcher.js scripts/licenses.js scripts/server-builds.js scripts/
COPY src src
RUN npm run build && npm prune --omit=dev --ignore-scripts --no-audit --no-fund
RUN mkdir bin home && ln -s ../dist/main.js bin/wallet-sso

FROM node:24-slim
WORKDIR /app
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
COPY --from=build /app/bin bin
COPY package.json LICENSE ./
COPY config/wallet-sso.example.yaml config/
COPY --from=build --chown=1000:1000 /app/home /var/lib/wallet-sso
# On a large machine, Node 24 would take 100 MB more for young objects.
ENV NODE_ENV=production \
    NODE_OPTIONS=--max-semi-space-size=16 \
    PATH=/app/bin:$PATH \
    WALLET_SSO_HOME=/var/lib/wallet-sso \
    WALLET_SSO_LISTEN_HOST=0.0.0.0 \
    WALLET_SSO_LISTEN_PORT=4361
# The image's user "node", by number so that Kubernetes can tell that it is not root.
USER 1000:1000
WORKDIR /var/lib/wallet-sso
VOLUME /var/lib/wallet-sso
EXPOSE 4361
HEALTHCHECK --interval=15s --timeout=5s --start-period=15s \
    CMD ["node", "-e", "fetch('http://127.0.0.1:' + process.env.WALLET_SSO_LISTEN_PORT + '/readyz').then((answer) => process.exit(answer.ok ? 0 : 1))"]
ENTRYPOINT ["wallet-sso"]
CMD ["serve", "--json"]
