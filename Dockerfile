FROM node:22-slim AS build
WORKDIR /app
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN node scripts/build.mjs --no-types && npm prune --omit=dev --omit=optional --ignore-scripts

FROM node:22-slim
WORKDIR /app
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/descriptors descriptors
COPY --from=build /app/dist dist
RUN ln -s /app/dist/bin.js /usr/local/bin/aai-bridge && install -d -o node -g node -m 700 /data
ENV AAI_HOME=/data AAI_LOG=info AAI_LOG_FORMAT=json BROWSER=none
USER node
VOLUME /data
EXPOSE 8080
HEALTHCHECK CMD ["node", "-e", "fetch('http://127.0.0.1:8080/healthz').then((reply) => process.exit(reply.ok ? 0 : 1))"]
ENTRYPOINT ["aai-bridge"]
CMD ["serve", "--http", "8080", "--host", "0.0.0.0"]
