//! A compact, immutable directed graph on the numbers from zero, and its strongly connected components.
//!
//! The passes rely on the order that one iterative depth-first search gives, within components too, which is why this
//! is not a library's.

/// The edges out of each vertex, in the order they were given.
pub struct Digraph {
    starts: Vec<u32>,
    targets: Vec<u32>,
}

/// The strongly connected components of a [`Digraph`].
pub struct Components {
    vertices: Vec<usize>,
    ends: Vec<u32>,
}

impl Components {
    /// Each component after those that it has an edge to, and otherwise low vertices first. Within a component, too,
    /// a vertex comes after those that it has an edge to, except for the edges that close a cycle.
    pub fn iter(&self) -> impl Iterator<Item = &[usize]> {
        let starts = std::iter::once(0).chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, &end)| &self.vertices[start as usize..end as usize])
    }

    /// All the vertices in that order.
    pub fn into_order(self) -> Vec<usize> {
        self.vertices
    }
}

impl Digraph {
    /// A graph with the given edges.
    pub fn new(vertices: usize, edges: &[(usize, usize)]) -> Self {
        let mut starts = vec![0; vertices + 1];
        edges.iter().for_each(|&(from, _)| starts[from] += 1);
        (1..=vertices).for_each(|vertex| starts[vertex] += starts[vertex - 1]);
        let mut targets = vec![0; edges.len()];
        for &(from, to) in edges.iter().rev() {
            starts[from] -= 1;
            targets[starts[from] as usize] = to as u32;
        }
        Self { starts, targets }
    }

    /// A graph without vertices, to be filled by [`Self::push`].
    pub fn with_capacity(vertices: usize) -> Self {
        let mut starts = Vec::with_capacity(vertices + 1);
        starts.push(0);
        Self { starts, targets: Vec::with_capacity(2 * vertices) }
    }

    /// Adds the next vertex, with its edges.
    pub fn push(&mut self, edges: impl IntoIterator<Item = usize>) {
        edges.into_iter().for_each(|to| self.targets.push(to as u32));
        self.starts.push(self.targets.len() as u32);
    }

    /// The number of vertices.
    pub fn vertex_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Where the edges of a vertex lead.
    #[inline]
    pub fn edges(&self, from: usize) -> impl DoubleEndedIterator<Item = usize> + '_ {
        self.targets[self.starts[from] as usize..self.starts[from + 1] as usize].iter().map(|&to| to as usize)
    }

    /// Whether a component holds a cycle.
    #[inline]
    pub fn is_cyclic(&self, component: &[usize]) -> bool {
        component.len() > 1 || self.edges(component[0]).any(|to| to == component[0])
    }

    /// The components, by Tarjan's algorithm.
    pub fn components(&self) -> Components {
        self.components_from(0..self.vertex_count())
    }

    /// The components that `roots` lead to.
    pub fn components_from(&self, roots: impl IntoIterator<Item = usize>) -> Components {
        const UNSEEN: u32 = 0;
        const PLACED: u32 = u32::MAX;
        /// A vertex on the path of the search, which may be millions long.
        struct Open {
            vertex: u32,
            arrival: u32,
            /// How many vertices were finished but unplaced at its arrival.
            earlier: u32,
            /// The first of its edges that may lead to something new.
            edge: u32,
        }
        let count = self.vertex_count();
        let mut components = Components { vertices: Vec::with_capacity(count), ends: Vec::with_capacity(count) };
        // The lowest arrival time that each vertex is known to lead to, and the vertices that are finished but unplaced.
        let (mut low, mut finished, mut clock) = (vec![UNSEEN; count], Vec::new(), UNSEEN);
        let mut path = Vec::new();
        for root in roots {
            let mut arriving = (low[root] == UNSEEN).then_some(root);
            loop {
                if let Some(vertex) = arriving.take() {
                    clock += 1;
                    low[vertex] = clock;
                    let (earlier, edge) = (finished.len() as u32, self.starts[vertex]);
                    path.push(Open { vertex: vertex as u32, arrival: clock, earlier, edge });
                }
                let Some(open) = path.last_mut() else { break };
                let vertex = open.vertex as usize;
                for &next in &self.targets[open.edge as usize..self.starts[vertex + 1] as usize] {
                    if low[next as usize] == UNSEEN {
                        arriving = Some(next as usize);
                        break;
                    }
                    low[vertex] = low[vertex].min(low[next as usize]);
                    open.edge += 1;
                }
                let Some(Open { arrival, earlier, .. }) = path.pop_if(|_| arriving.is_none()) else { continue };
                finished.push(vertex);
                if low[vertex] == arrival {
                    for &member in &finished[earlier as usize..] {
                        low[member] = PLACED;
                        components.vertices.push(member);
                    }
                    finished.truncate(earlier as usize);
                    components.ends.push(components.vertices.len() as u32);
                }
            }
        }
        components
    }
}

#[cfg(test)]
mod tests {
    use super::Digraph;

    #[test]
    fn components_come_after_what_they_lead_to() {
        let graph = Digraph::new(6, &[(0, 1), (1, 2), (2, 3), (3, 1), (2, 4), (5, 5)]);
        let components = graph.components();
        let found: Vec<_> = components.iter().map(|members| (members.to_vec(), graph.is_cyclic(members))).collect();
        assert_eq!(found, [(vec![4], false), (vec![3, 2, 1], true), (vec![0], false), (vec![5], true)]);
    }
}
