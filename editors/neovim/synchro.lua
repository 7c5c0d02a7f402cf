-- Starts `synchro lsp` for Synchro's files. It needs Neovim 0.7 or later, and no plugin.
local client
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, {
  pattern = { "*.sl", "*.strl", "*.catch", "*.scest", "*.scl", "*.lus" },
  callback = function(event)
    local config = { name = "synchro", cmd = { "synchro", "lsp" }, root_dir = vim.fn.getcwd() }
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
