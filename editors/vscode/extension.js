const { workspace } = require("vscode");
const { LanguageClient } = require("vscode-languageclient/node");

let client;

exports.activate = () => {
  const server = { command: workspace.getConfiguration("qplumb").get("path"), args: ["lsp"] };
  client = new LanguageClient("qplumb", server, {
    documentSelector: [{ scheme: "file", language: "hcl" }, { scheme: "untitled", language: "hcl" }],
    synchronize: { fileEvents: workspace.createFileSystemWatcher("**/*.hcl") },
  });
  return client.start();
};

exports.deactivate = () => client?.stop();
