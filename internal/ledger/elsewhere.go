package ledger

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

// Branches lists the branches and tags with a file that matches a git pathspec, holds some text, and is under no root.
func (l *Ledger) Branches(pathspec, text string) []string {
	refs := strings.Fields(l.git("for-each-ref", "--count=200", "--sort=-committerdate", "--format=%(refname)", "refs/heads", "refs/remotes", "refs/tags"))
	if len(refs) == 0 {
		return nil
	}
	var branches []string
	for match := range strings.SplitSeq(l.git(slices.Concat([]string{"grep", "-lzF", "--no-color", "--no-full-name", "-e", text}, refs, []string{"--", pathspec})...), "\x00") {
		if ref, path, matched := strings.Cut(match, ":"); matched && !exists(l.Locate(path)) {
			branches = append(branches, strings.SplitN(ref, "/", 3)[2])
		}
	}
	return slices.Compact(branches)
}

// git returns nothing where there is no git or no repository.
func (l *Ledger) git(arguments ...string) string {
	if !exists(filepath.Join(l.Workspace, ".git")) {
		return ""
	}
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	output, _ := exec.CommandContext(ctx, "git", append([]string{"-c", "core.fsmonitor=false", "-C", l.Workspace}, arguments...)...).Output()
	return string(output)
}

// Whereabouts says where a file is that no root has, and how to get it. It is "" if that is not known.
func (l *Ledger) Whereabouts(path string) string {
	if l.git("ls-tree", "HEAD", "--", path) != "" {
		return fmt.Sprintf("They are in the present commit: do `git restore --overlay --source=HEAD -- %s` in %s", Folder, l.Workspace)
	}
	if branches := l.Branches(path, ""); branches != nil {
		return fmt.Sprintf("They are committed on %s: merge that, or do `git restore --overlay --source=%s -- %s` in %s",
			strings.Join(branches, ", "), branches[0], Folder, l.Workspace)
	}
	parent := filepath.Dir(l.Workspace)
	neighbours, _ := os.ReadDir(parent)
	for _, neighbour := range neighbours[:min(len(neighbours), mostFolders)] {
		root := filepath.Join(parent, neighbour.Name())
		if _, err := os.Stat(within(root, path)); err == nil && root != l.Workspace {
			return fmt.Sprintf("They are in %s: copy that folder into %s, or give --workspace %s", within(root, Folder), l.Workspace, root)
		}
	}
	return ""
}

// worktrees lists the working trees of a workspace's repository. It reads git's files, as starting git would slow every command.
func worktrees(workspace string) []string {
	// follow reads a file that holds a path, which may be relative to its folder.
	follow := func(file string) string {
		content, err := os.ReadFile(file)
		to := filepath.FromSlash(strings.TrimPrefix(strings.TrimSpace(string(content)), "gitdir: "))
		if err != nil || filepath.IsAbs(to) {
			return to
		}
		return filepath.Join(filepath.Dir(file), to)
	}
	common := filepath.Join(workspace, ".git")
	if own := follow(common); own != "" {
		// A submodule has such a file too, and no common folder.
		common = cmp.Or(follow(filepath.Join(own, "commondir")), own)
	}
	var trees []string
	if filepath.Base(common) == ".git" {
		trees = append(trees, filepath.Dir(common))
	}
	linked, _ := os.ReadDir(filepath.Join(common, "worktrees"))
	for _, entry := range linked {
		if link := follow(filepath.Join(common, "worktrees", entry.Name(), "gitdir")); link != "" {
			trees = append(trees, filepath.Dir(link))
		}
	}
	return trees
}
