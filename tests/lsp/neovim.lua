-- A user's session, on the files that `editors.rs` has written. That checks what is saved.

local function wait(what, condition)
  assert(vim.wait(120000, condition, 20), "waited in vain for " .. what)
end

local function session()
  vim.cmd("edit main.strl")
  local main = vim.api.nvim_get_current_buf()
  local function text() return table.concat(vim.api.nvim_buf_get_lines(main, 0, -1, true), "\n") end

  wait("a diagnostic", function() return #vim.diagnostic.get(main) > 0 end)
  local found = vim.diagnostic.get(main)[1]
  assert(found.message:find("unknown signal `Alram`"), found.message)
  assert(vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col) == "Alram", vim.inspect(found))

  vim.ui.select = function(choices, _, choose) choose(choices[1], 1) end
  vim.fn.search("Alram")
  vim.lsp.buf.code_action()
  wait("the fix", function() return #vim.diagnostic.get(main) == 0 end)

  vim.fn.search("Part")
  vim.lsp.buf.definition()
  wait("the jump", function() return vim.fn.expand("%:t") == "part.strl" end)
  assert(vim.fn.line(".") == 2 and vim.fn.expand("<cword>") == "Part")

  vim.fn.search("Alarm")
  vim.lsp.buf.rename("Bell")
  wait("the rename", function() return text():find("Bell") ~= nil end)

  vim.api.nvim_set_current_buf(main)
  local format = vim.lsp.buf.format or function(options) vim.lsp.buf.formatting_sync(nil, options.timeout_ms) end
  format({ timeout_ms = 120000 })
  vim.cmd("wall")
end

local succeeded, reason = pcall(session)
if not succeeded then io.stderr:write(reason, "\n") end
vim.cmd(succeeded and "quitall" or "cquit")
