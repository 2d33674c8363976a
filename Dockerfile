FROM node:22-bookworm-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts --no-audit --no-fund
COPY tsconfig.json action.yml LICENSE ./
COPY scripts/build.js scripts/bundle.js scripts/
COPY src src
RUN mkdir schemas && node scripts/build.js && npm prune --omit=dev --ignore-scripts --no-audit --no-fund

FROM node:22-bookworm-slim
# tini reaps the processes that git leaves in the background.
RUN apt-get update \
  && apt-get install -y --no-install-recommends ca-certificates git openssh-client tini \
  && rm -rf /var/lib/apt/lists/*
COPY --from=build /app/package.json /app/
COPY --from=build /app/node_modules /app/node_modules
COPY --from=build /app/dist /app/dist
COPY --from=build /app/schemas /app/schemas
COPY examples /app/examples
RUN ln -s /app/dist/cli.js /usr/local/bin/grantline
USER node
WORKDIR /home/node
EXPOSE 8080
ENTRYPOINT ["tini", "--", "grantline"]
CMD ["daemon", "--help"]
